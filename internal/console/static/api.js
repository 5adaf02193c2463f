// Calls to the gate. The token lives in this tab's session storage, and never in a URL.

const storageKey = 'gatehouse.token'

export const session = {
  // me is the answer of /v1/me.
  me: null,
  get token() { return sessionStorage.getItem(storageKey) },
  set token(value) { value ? sessionStorage.setItem(storageKey, value) : sessionStorage.removeItem(storageKey) },
}

async function send(path, { query = {}, headers, ...options }) {
  const search = new URLSearchParams(Object.entries(query).filter(([, value]) => value))
  let response
  try {
    response = await fetch(`../v1/${path}?${search}`, { ...options, headers: { ...headers, Authorization: `Bearer ${session.token}` } })
  } catch {
    throw new Error('The gate cannot be reached.')
  }
  if (response.ok) return response
  const problem = await response.json().catch(() => ({}))
  const text = problem.error ?? `the gate answered ${response.status}`
  if (response.status === 401 && session.me) dispatchEvent(new Event('unauthenticated'))
  throw new Error(`${text[0].toUpperCase()}${text.slice(1)}.`)
}

export const get = async (path, query) => (await send(path, { query })).json()

export async function write(method, path, body) {
  const response = await send(path, { method, body: body && JSON.stringify(body) })
  return response.status === 204 ? null : response.json()
}

export async function getAll(path, query) {
  const items = []
  for (let cursor = ''; cursor !== null;) {
    const page = await get(path, { ...query, limit: 500, cursor })
    items.push(...page.items)
    cursor = page.nextCursor
  }
  return items
}

// follow passes on the events after an id, and resumes after a break, until signal
// aborts. EventSource cannot send a header, so the stream is read by hand.
export async function follow(after, signal, onEvent, onLive) {
  while (!signal.aborted) {
    try {
      const response = await send('events', { signal, headers: { Accept: 'text/event-stream', 'Last-Event-ID': after } })
      onLive(true)
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader()
      for (let rest = '', chunk; !(chunk = await reader.read()).done;) {
        const blocks = (rest + chunk.value).split('\n\n')
        rest = blocks.pop()
        for (const lines of blocks.map((block) => block.split('\n'))) {
          const field = (name) => lines.find((line) => line.startsWith(name))?.slice(name.length)
          after = field('id: ') ?? after
          if (field('data: ')) onEvent(JSON.parse(field('data: ')))
        }
      }
    } catch {
      // The page shows that it is not live, and the loop tries again.
    }
    onLive(false)
    await new Promise((resolve) => setTimeout(resolve, 2000))
  }
}

export const covers = (wide, scope) => wide === '/' || wide === scope || scope.startsWith(`${wide}/`)

// may only decides what is shown. The gate decides what is allowed.
export const may = (permission, scope) => session.me.permissions[permission].some((held) => !scope || covers(held, scope))
