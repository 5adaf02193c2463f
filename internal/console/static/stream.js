// The gate's live stream of events. The browser's EventSource cannot send the token in a header,
// so this file reads the server-sent events itself.
import { send } from './api.js'

const reconnectDelayMs = 2000

// followEvents calls onEvent for each event after lastId, until signal aborts. When the stream breaks,
// it reconnects and resumes where it stopped. onConnection is told whether the stream is open.
export async function followEvents({ lastId, signal, onEvent, onConnection }) {
  function onMessage(message) {
    lastId = fieldOf(message, 'id') ?? lastId
    const data = fieldOf(message, 'data')
    if (data) {
      onEvent(JSON.parse(data))
    }
  }

  while (!signal.aborted) {
    try {
      const headers = { Accept: 'text/event-stream', 'Last-Event-ID': lastId }
      const response = await send('events', { signal, headers })
      onConnection(true)
      await readMessages(response, onMessage)
    } catch {
      // The page shows that it is not live, and the loop tries again.
    }
    onConnection(false)
    await sleep(reconnectDelayMs)
  }
}

// readMessages calls onMessage with the text of each message. A blank line ends a message.
async function readMessages(response, onMessage) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader()
  let unfinished = ''
  while (true) {
    const { value, done } = await reader.read()
    if (done) {
      return
    }
    const messages = (unfinished + value).split('\n\n')
    unfinished = messages.pop()
    for (const message of messages) {
      onMessage(message)
    }
  }
}

// fieldOf returns the value on a message's line "name: value", if it has such a line.
function fieldOf(message, name) {
  const prefix = `${name}: `
  const line = message.split('\n').find((candidate) => candidate.startsWith(prefix))
  return line?.slice(prefix.length)
}

function sleep(ms) {
  return new Promise((resolve) => setTimeout(resolve, ms))
}
