// A client as an application would write it: a token from the backend, and notices from the gate.
const { Room, RoomEvent, DisconnectReason } = LivekitClient
const say = (id, text) => { document.getElementById(id).textContent = text }
const form = document.querySelector('form')
const microphone = document.getElementById('microphone')
const room = new Room()

form.name.value = `guest-${Math.floor(Math.random() * 900 + 100)}`

function showState() {
  const { identity, permissions, isMicrophoneEnabled } = room.localParticipant
  const connected = room.state === 'connected'
  form.name.disabled = document.getElementById('join').hidden = connected
  microphone.hidden = !connected || !permissions?.canPublish || isMicrophoneEnabled
  say('state', connected ? `Connected as ${identity}${permissions?.canPublish ? '' : ', and muted'}.` : 'Not connected.')
  const others = [...room.remoteParticipants.values()].map((p) => p.identity + (p.isMicrophoneEnabled ? ' (microphone on)' : ''))
  say('people', connected ? `Also here: ${others.join(', ') || 'nobody yet'}.` : '')
}

for (const event of ['ConnectionStateChanged', 'ParticipantConnected', 'ParticipantDisconnected', 'ParticipantPermissionsChanged',
  'TrackSubscribed', 'TrackUnpublished', 'LocalTrackPublished', 'LocalTrackUnpublished']) {
  room.on(RoomEvent[event], () => setTimeout(showState))
}
room.on(RoomEvent.TrackSubscribed, (track) => document.body.append(track.attach()))
room.on(RoomEvent.Disconnected, (reason) => {
  if (reason === DisconnectReason.PARTICIPANT_REMOVED) say('notice', 'A moderator removed you. Try to join again.')
})
room.on(RoomEvent.DataReceived, (payload, sender, kind, topic) => {
  // Any participant can use the topic. Only a packet without a sender is the server's.
  if (topic !== 'gatehouse.notice' || sender) return
  const { type, message } = JSON.parse(new TextDecoder().decode(payload))
  say('notice', `${{ warning: 'You were warned.', mute: 'You were muted.', unmute: 'You may speak again.' }[type]} ${message ?? ''}`)
})

form.addEventListener('submit', async (event) => {
  event.preventDefault()
  say('notice', '')
  try {
    const response = await fetch('token', { method: 'POST', body: new URLSearchParams({ name: form.name.value }) })
    const answer = await response.json()
    if (!response.ok) throw new Error(`Refused: ${answer.error}. ${answer.message ?? ''}`)
    await room.connect(answer.server_url, answer.participant_token)
  } catch (error) {
    say('notice', error.message)
  }
})

microphone.addEventListener('click', () => room.localParticipant.setMicrophoneEnabled(true).catch((error) => say('notice', error.message)))
