// A restriction as a row of a list.
/** @import { Restriction } from '../types/wire.js' */
import { element } from './dom.js'
import { until } from './durations.js'
import { byline, pageLink, scopeLabel } from './labels.js'
import { openLiftRestrictionDialog } from './restriction-dialogs.js'
import { restrictionBadge, restrictionName } from './restriction-labels.js'
import { may } from './session.js'
import { timeLabel } from './time.js'
import { button, line, note, prose, row } from './widgets.js'

/**
 * @param {Restriction} restriction
 * @param {{ onOwnPage?: boolean }} [options]
 */
export function restrictionRow(restriction, { onOwnPage = false } = {}) {
  const { id, kind, scope, reason, message, issuedAt, issuedBy, keyMadeBy, active } = restriction
  const lines = [
    line(restrictionBadge(restriction), scopeLabel(scope), stateNote(restriction)),
    reason && prose(reason),
    note(timeLabel(issuedAt), byline(issuedBy, keyMadeBy), message && ` · users are told “${message}”`),
  ]
  if (!active || !may('moderate', scope)) {
    return row(lines)
  }
  const name = restrictionName(restriction)
  const listLabel = kind === 'lock' ? 'Waiting list' : 'Who has the floor'
  const listAttributes = { class: 'button', href: pageLink('restrictions', { id }), 'aria-label': `${listLabel}: ${name}` }
  return row(lines, [
    !onOwnPage && element('a', listAttributes, listLabel),
    button('Lift', () => openLiftRestrictionDialog(restriction), { 'aria-label': `Lift ${name}` }),
  ])
}

/** @param {Restriction} restriction */
function stateNote({ active, expiresAt, liftedAt, liftedBy, liftKeyMadeBy, liftReason }) {
  if (liftedAt) {
    return note('lifted ', timeLabel(liftedAt), byline(liftedBy, liftKeyMadeBy), liftReason && `: ${liftReason}`)
  }
  return !active && expiresAt ? note('ended ', timeLabel(expiresAt)) : note(until(expiresAt))
}
