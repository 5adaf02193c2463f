// Calls to the gate's /v1 routes. A call that fails throws an error whose message can be shown as it is.
import { renewToken } from './provider.js'
import { session } from './session.js'

const maxPageSize = 500

export async function get(path, query) {
  const response = await send(path, { query })
  return response.json()
}

// getAll returns the items of every page of a list.
export async function getAll(path, query) {
  const items = []
  let cursor = ''
  while (cursor !== null) {
    const page = await get(path, { ...query, limit: maxPageSize, cursor })
    items.push(...page.items)
    cursor = page.nextCursor
  }
  return items
}

// write makes a change, and returns the gate's answer, or null if it has no body.
export async function write(method, path, body) {
  const response = await send(path, { method, body: body && JSON.stringify(body) })
  if (response.status === 204) {
    return null
  }
  return response.json()
}

// send makes a request with the session's token. Its other options are those of fetch.
export async function send(path, options) {
  let response = await sendOnce(path, options)
  if (response.status === 401 && (await renewToken())) {
    response = await sendOnce(path, options)
  }
  if (response.ok) {
    return response
  }

  const message = await errorMessage(response)
  if (response.status === 401 && session.me) {
    // main.js answers this by signing out.
    dispatchEvent(new Event('unauthenticated'))
  }
  throw new Error(message)
}

async function sendOnce(path, { query = {}, headers, ...options }) {
  const url = `../v1/${path}?${queryString(query)}`
  const allHeaders = { ...headers, Authorization: `Bearer ${session.token}` }
  try {
    return await fetch(url, { ...options, headers: allHeaders })
  } catch {
    throw new Error('The gate cannot be reached.')
  }
}

// queryString leaves out the parameters that are empty.
function queryString(query) {
  const given = Object.entries(query).filter(([, value]) => value)
  return new URLSearchParams(given).toString()
}

// errorMessage turns the gate's error into a sentence.
async function errorMessage(response) {
  const problem = await response.json().catch(() => ({}))
  const text = problem.error ?? `the gate answered ${response.status}`
  return `${text[0].toUpperCase()}${text.slice(1)}.`
}
