// A client as an application would write it. It gets a token from its own backend, joins the room,
// and shows the notices that the gate sends. It has a report button, and a link to appeal.
const { Room, RoomEvent, DisconnectReason } = LivekitClient

const form = document.querySelector('form')
const nameInput = form.elements.name
const joinButton = document.getElementById('join')
const microphoneButton = document.getElementById('microphone')
const stateText = document.getElementById('state')
const peopleText = document.getElementById('people')
const noticeText = document.getElementById('notice')
const reportButtons = document.getElementById('reports')
const appealLink = document.getElementById('appeal')

const gate = document.body.dataset.gate
const room = new Room()

// The token with which this tab joined is also its credential for a report.
let joinToken

// The gate may send a notice more than once, with the same id.
const shownNotices = new Set()

const noticeHeadlines = {
  warning: 'You were warned.',
  mute: 'You were muted.',
  unmute: 'You may speak again.',
}

// After each of these events, the page shows the room's state anew.
const stateEvents = [
  RoomEvent.ConnectionStateChanged,
  RoomEvent.ParticipantConnected,
  RoomEvent.ParticipantDisconnected,
  RoomEvent.ParticipantPermissionsChanged,
  RoomEvent.TrackSubscribed,
  RoomEvent.TrackUnpublished,
  RoomEvent.LocalTrackPublished,
  RoomEvent.LocalTrackUnpublished,
]

async function join(event) {
  event.preventDefault()
  noticeText.textContent = ''
  offerAppeal(null)
  try {
    const answer = await requestToken(nameInput.value)
    joinToken = answer.participant_token
    await room.connect(answer.server_url, joinToken)
  } catch (error) {
    noticeText.textContent = error.message
  }
}

// requestToken asks this page's backend, which asks the gate. The gate refuses a banned user.
async function requestToken(name) {
  const response = await fetch('token', { method: 'POST', body: new URLSearchParams({ name }) })
  const answer = await response.json()
  if (!response.ok) {
    offerAppeal(answer.appealToken)
    throw new Error(`Refused: ${answer.error}. ${answer.message ?? ''}`)
  }
  return answer
}

function offerAppeal(appealToken) {
  appealLink.hidden = !appealToken
  appealLink.href = `${gate}/appeal#${appealToken}`
}

// report goes straight to the gate, without this page's backend.
async function report(identity) {
  try {
    const response = await fetch(`${gate}/v1/reports`, {
      method: 'POST',
      headers: { Authorization: `Bearer ${joinToken}` },
      body: JSON.stringify({ user: identity, reason: 'harassment' }),
    })
    const answer = await response.json()
    noticeText.textContent = response.ok ? `You have reported ${identity}.` : `Not reported: ${answer.error}.`
  } catch (error) {
    noticeText.textContent = error.message
  }
}

function reportButton({ identity }) {
  const button = document.createElement('button')
  button.textContent = `Report ${identity}`
  button.addEventListener('click', () => report(identity))
  return button
}

async function turnOnMicrophone() {
  try {
    await room.localParticipant.setMicrophoneEnabled(true)
  } catch (error) {
    noticeText.textContent = error.message
  }
}

function showState() {
  const { identity, permissions, isMicrophoneEnabled } = room.localParticipant
  const connected = room.state === 'connected'
  const maySpeak = permissions?.canPublish

  nameInput.disabled = connected
  joinButton.hidden = connected
  microphoneButton.hidden = !connected || !maySpeak || isMicrophoneEnabled
  reportButtons.replaceChildren(...Array.from(room.remoteParticipants.values(), reportButton))
  if (!connected) {
    stateText.textContent = 'Not connected.'
    peopleText.textContent = ''
    return
  }

  const others = Array.from(room.remoteParticipants.values(), describeParticipant)
  stateText.textContent = maySpeak ? `Connected as ${identity}.` : `Connected as ${identity}, and muted.`
  peopleText.textContent = `Also here: ${others.join(', ') || 'nobody yet'}.`
}

function describeParticipant({ identity, isMicrophoneEnabled }) {
  return isMicrophoneEnabled ? `${identity} (microphone on)` : identity
}

function showNotice(payload, sender, kind, topic) {
  // Any participant can send on this topic. Only a packet without a sender comes from the server.
  if (topic !== 'gatehouse.notice' || sender) {
    return
  }
  const { id, type, message, appealToken } = JSON.parse(new TextDecoder().decode(payload))
  if (shownNotices.has(id)) {
    return
  }
  shownNotices.add(id)
  noticeText.textContent = `${noticeHeadlines[type]} ${message ?? ''}`
  if (type !== 'warning') {
    offerAppeal(appealToken)
  }
}

function showRemoval(reason) {
  if (reason === DisconnectReason.PARTICIPANT_REMOVED) {
    noticeText.textContent = 'A moderator removed you. Try to join again.'
    offerAppeal(null)
  }
}

function playTrack(track) {
  document.body.append(track.attach())
}

const guestNumber = 100 + Math.floor(Math.random() * 900)
nameInput.value = `guest-${guestNumber}`

form.addEventListener('submit', join)
microphoneButton.addEventListener('click', turnOnMicrophone)
room.on(RoomEvent.TrackSubscribed, playTrack)
room.on(RoomEvent.DataReceived, showNotice)
room.on(RoomEvent.Disconnected, showRemoval)
for (const event of stateEvents) {
  // The timeout lets LiveKit finish updating the room before it is read.
  room.on(event, () => setTimeout(showState))
}
