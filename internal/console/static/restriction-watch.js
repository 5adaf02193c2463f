// Keeps track of the restrictions in force, with one poll for all that show them.
/** @import { List, Restriction } from '../types/wire.js' */
import { get } from './api.js'
import { session } from './session.js'

const refreshMs = 3000

/** @typedef {{ items: Restriction[], total: number, hasFailed: boolean }} InForce */

/** @type {InForce} */
const none = { items: [], total: 0, hasFailed: false }

// A new page starts from the last answer, unless that was given to another moderator.
let last = { me: session.me, inForce: none }
let isAsking = false
let hasChangedMeanwhile = false

/** @type {Set<(inForce: InForce) => void>} */
const watchers = new Set()

function known() {
  return last.me === session.me ? last.inForce : none
}

async function update() {
  if (isAsking || watchers.size === 0) {
    return
  }
  const { me } = session
  isAsking = true
  hasChangedMeanwhile = false
  try {
    /** @type {List<Restriction>} */
    const { items, total } = await get('restrictions', { active: true })
    last = { me, inForce: { items, total, hasFailed: false } }
  } catch {
    last = { me: session.me, inForce: { ...known(), hasFailed: true } }
  }
  isAsking = false
  watchers.forEach((watcher) => watcher(known()))
  if (hasChangedMeanwhile) {
    update()
  }
}

/**
 * watchRestrictions calls watcher now and after each poll, until signal aborts. It is given the newest
 * of those that the caller moderates.
 * @param {AbortSignal} signal
 * @param {(inForce: InForce) => void} watcher
 */
export function watchRestrictions(signal, watcher) {
  watchers.add(watcher)
  signal.addEventListener('abort', () => watchers.delete(watcher))
  watcher(known())
  update()
}

setInterval(() => document.hidden || update(), refreshMs)
addEventListener('changed', () => {
  hasChangedMeanwhile = true
  update()
})
