// A client as an application would write it. It gets a token from its own backend, joins the room,
// and shows the notices that the gate sends. It has a report button, and a link to appeal.
import { Gatehouse, showBanner } from 'gatehouse-client'

const { Room, RoomEvent } = LivekitClient

const form = document.querySelector('form')
const nameInput = form.elements.name
const joinButton = document.getElementById('join')
const microphoneButton = document.getElementById('microphone')
const stateText = document.getElementById('state')
const peopleText = document.getElementById('people')
const noticeText = document.getElementById('notice')
const reportButtons = document.getElementById('reports')

const room = new Room()
const gate = new Gatehouse(room, document.body.dataset.gate)
showBanner(gate)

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
  const body = new URLSearchParams({ name: nameInput.value })
  try {
    await gate.join(() => fetch('token', { method: 'POST', body }))
  } catch (error) {
    noticeText.textContent = error.message
  }
}

// report goes straight to the gate, without this page's backend.
async function report(identity) {
  try {
    await gate.report(identity, 'harassment')
    noticeText.textContent = `You have reported ${identity}.`
  } catch (error) {
    noticeText.textContent = `Not reported: ${error.message}.`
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

function playTrack(track) {
  document.body.append(track.attach())
}

const guestNumber = 100 + Math.floor(Math.random() * 900)
nameInput.value = `guest-${guestNumber}`

form.addEventListener('submit', join)
microphoneButton.addEventListener('click', turnOnMicrophone)
room.on(RoomEvent.TrackSubscribed, playTrack)
for (const event of stateEvents) {
  // The timeout lets LiveKit finish updating the room before it is read.
  room.on(event, () => setTimeout(showState))
}
