// A user's status, with what restrictions and bans on addresses add to it.
/** @import { Status } from '../types/wire.js' */
import { get } from './api.js'
import { element } from './dom.js'
import { until } from './durations.js'
import { pageLink } from './labels.js'
import { restrictionName } from './restriction-labels.js'
import { may } from './session.js'
import { badge, line, note } from './widgets.js'

/**
 * Only a fresh status finds a ban on the user's address, and it needs the store.
 * @param {string} user
 * @param {string} scope
 * @returns {Promise<Status & { isFromCache?: boolean }>}
 */
export async function loadStatus(user, scope) {
  const path = `users/${encodeURIComponent(user)}/status`
  try {
    return await get(path, { scope, fresh: true })
  } catch {
    /** @type {Status} */
    const status = await get(path, { scope })
    return { ...status, isFromCache: true }
  }
}

/** @param {Status & { isFromCache?: boolean }} status */
export function furtherStatusLines({ locked, muted, mute, channels, restriction, isFromCache }) {
  const mutedBadge = muted && !mute && badge(`muted: ${channels?.join(' and ')}`, 'mute')
  return [
    restriction && line(locked ? badge('locked out', 'bad') : mutedBadge, note('by ', linkTo(restriction), `, ${until(restriction.expiresAt)}`)),
    // The status names one restriction, and a lock comes before a mute.
    mutedBadge && (locked || !restriction) && line(mutedBadge, note('by a mute on the whole scope')),
    isFromCache && note("The store did not answer, so this is from the gate's cache. A ban on their network address would not show."),
  ]
}

/** @param {NonNullable<Status['restriction']>} restriction */
function linkTo(restriction) {
  const name = restrictionName(restriction)
  return may('moderate', restriction.scope) ? element('a', { href: pageLink('restrictions', { id: restriction.id }) }, name) : name
}
