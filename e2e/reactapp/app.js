// A small app made of LiveKit's React components, which uses the packed client module.
// Its query gives the gate's address, the user's name, and where tokens come from.
import { ConnectionState, LiveKitRoom, RoomAudioRenderer, TrackToggle, useRemoteParticipants } from '@livekit/components-react'
import { Gatehouse, showBanner } from 'gatehouse-client'
import { Room, TokenSource, Track } from 'livekit-client'
import { createElement as h, StrictMode, useEffect, useState } from 'react'
import { createRoot } from 'react-dom/client'

const query = new URLSearchParams(location.search)
const endpoint = `token?${query}`
const tokenSource = TokenSource.endpoint(endpoint)
const getToken = query.get('tokens') === 'source' ? () => tokenSource.fetch({}) : () => fetch(endpoint, { method: 'POST' })

const room = new Room()
const gate = new Gatehouse(room, query.get('gate') ?? '')

function App() {
  const [outcome, setOutcome] = useState('')
  useEffect(() => showBanner(gate, { texts: JSON.parse(query.get('texts') ?? '{}') }), [])

  function join() {
    setOutcome('')
    gate.join(getToken).then((joined) => setOutcome(joined ? 'Joined.' : 'Not joined.'), (error) => setOutcome(`Failed: ${error.message}`))
  }

  /** @param {import('livekit-client').Participant} participant */
  function report(participant) {
    gate.report(participant, 'spam', { message: 'Links, all day' })
      .then(() => setOutcome('Reported.'), (error) => setOutcome(`Not reported: ${error.status} ${error.code}`))
  }

  return h(LiveKitRoom, { room, serverUrl: undefined, token: undefined, style: { marginTop: '55vh' } },
    h('button', { onClick: join }, 'Join'),
    h(TrackToggle, { source: Track.Source.Microphone }, 'Microphone'),
    h(ConnectionState),
    h(Others, { report }),
    h(RoomAudioRenderer),
    h('p', null, outcome))
}

/** @param {{ report: (participant: import('livekit-client').Participant) => void }} props */
function Others({ report }) {
  return useRemoteParticipants().map((participant) =>
    h('button', { key: participant.sid, onClick: () => report(participant) }, `Report ${participant.identity}`))
}

// The tests read these.
/** @type {import('gatehouse-client').GateEvent[]} */
const events = []
/** @type {string[]} */
const packets = []
for (const type of /** @type {const} */ (['refused', 'removed', 'waiting', 'waitEnded', 'muted', 'unmuted', 'warned'])) {
  gate.on(type, (event) => events.push(event))
}
room.on('dataReceived', (payload) => packets.push(new TextDecoder().decode(payload)))
Object.assign(window, { room, gate, events, packets })

createRoot(document.body.appendChild(document.createElement('main'))).render(h(StrictMode, null, h(App)))
