// A list of sanctions, as the Sanctions page and a user's history show it.
import { addressNote } from './address-ban.js'
import { get } from './api.js'
import { byline, isolated, scopeLabel, userLink } from './labels.js'
import { pagedList } from './loading.js'
import { openChangeDialog, openLiftDialog } from './sanction-dialogs.js'
import { may, session } from './session.js'
import { timeLabel } from './time.js'
import { badge, button, line, note, prose, row } from './widgets.js'

const pageSize = 25

// sanctionList shows the sanctions that match filter, which holds query parameters of /v1/sanctions.
export function sanctionList({ signal, filter, emptyText }) {
  return pagedList({
    signal,
    loadPage: (cursor) => get('sanctions', { ...filter, cursor, limit: pageSize }),
    renderItem: sanctionRow,
    emptyText,
  })
}

function sanctionRow(sanction) {
  return row(sanctionLines(sanction), sanctionButtons(sanction))
}

export function sanctionLines(sanction) {
  const heading = line(
    badge(sanction.kind),
    userLink(sanction.user, sanction.userName),
    scopeLabel(sanction.scope),
    sanction.channels && note(sanction.channels.join(' and ')),
    stateLabel(sanction),
  )
  const reason = sanction.reason && prose(sanction.reason)
  return [heading, reason, addressNote(sanction), issuedNote(sanction)]
}

// stateLabel says whether a sanction is in force, and when it ends or ended.
function stateLabel(sanction) {
  const { liftedAt, active, expiresAt } = sanction
  if (liftedAt) {
    return liftedNote(sanction)
  }
  if (active) {
    const end = expiresAt ? note('ends ', timeLabel(expiresAt)) : note('permanent')
    return [badge('active', 'good'), end]
  }
  if (expiresAt) {
    return note('ended ', timeLabel(expiresAt))
  }
  return null
}

function liftedNote({ liftedAt, liftedBy, liftKeyMadeBy, liftReason }) {
  const reason = liftReason && `: ${liftReason}`
  return note('lifted ', timeLabel(liftedAt), byline(liftedBy, liftKeyMadeBy), reason)
}

function issuedNote({ issuedAt, issuedBy, keyMadeBy, actorName, message }) {
  // The issuer can give any text as actorName, so it follows the recorded name and never replaces it.
  const givenName = actorName && [', as “', isolated(actorName), '”']
  const told = message && ` · told “${message}”`
  return note(timeLabel(issuedAt), byline(issuedBy, keyMadeBy), givenName, told)
}

function sanctionButtons(sanction) {
  const { kind, user, scope, active } = sanction
  // Nobody may change or lift a sanction on themselves.
  if (!may('moderate', scope) || user === session.me.user) {
    return []
  }
  const what = `the ${kind} of ${user} on ${scope}`
  const change = button('Change', () => openChangeDialog(sanction), { 'aria-label': `Change ${what}` })
  const lift = active && button('Lift', () => openLiftDialog(sanction), { 'aria-label': `Lift ${what}` })
  return [change, lift]
}
