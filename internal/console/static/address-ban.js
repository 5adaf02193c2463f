// The part of a ban that covers network addresses.
/** @import { BatchResults, Sanction } from '../types/wire.js' */
/** @import { Child } from './dom.js' */
/** @import { Values } from './forms.js' */
import { leftOut } from './confirmation.js'
import { div, element } from './dom.js'
import { checkbox, dropdown } from './forms.js'
import { count } from './labels.js'
import { livePreview, nameList } from './preview.js'
import { session } from './session.js'
import { timeLabel } from './time.js'
import { note } from './widgets.js'

const durationChoices = [
  { value: '1h', text: '1 hour' },
  { value: '24h', text: '24 hours' },
  { value: '7d', text: '7 days' },
  { value: '30d', text: '30 days' },
]

/**
 * addressOption returns the fields for a ban's dialog, or null if the gate uses no addresses.
 * requestFields gives what to add to the ban. It throws until the dialog says whom else that removes.
 * @param {(values: Values) => string[]} usersOf
 * @returns {{ fields: Child, requestFields: (values: Values) => { includeIp?: boolean, ipDuration?: string } } | null}
 */
export function addressOption(usersOf) {
  if (!session.me?.addresses) {
    return null
  }

  /** @param {Values} values */
  function bodyOf(values) {
    const ban = { kind: 'ban', scope: values.scope, reason: 'Preview', includeIp: true }
    return values.includeIp ? { items: usersOf(values).map((user) => ({ ...ban, user })) } : null
  }

  const preview = livePreview({ path: 'sanctions/batch', bodyOf, render: othersRemoved })
  const box = checkbox('Also ban their network addresses', 'includeIp', false)
  const details = div('stack', preview.view, dropdown('Ban the addresses for, at most', 'ipDuration', durationChoices, '24h'))
  details.hidden = true
  box.addEventListener('input', () => {
    details.hidden = !box.querySelector('input')?.checked
    details.scrollIntoView({ block: 'nearest' })
  })

  /** @param {Values} values */
  function requestFields({ includeIp, ipDuration }) {
    if (!includeIp) {
      return {}
    }
    if (!preview.isCurrent()) {
      throw new Error('Not banned. Wait for the preview of who else this removes, or leave the addresses out.')
    }
    return { includeIp: true, ipDuration }
  }

  return { fields: [box, details], requestFields }
}

/** @param {BatchResults} results */
function othersRemoved({ items }) {
  const bans = items.flatMap(({ sanction }) => sanction ?? [])
  if (bans.length === 0) {
    throw new Error(`The gate would refuse: ${items[0].error}.`)
  }
  // The bans of a batch name each other's users, and the same bystanders.
  const banned = new Set(bans.map(({ user }) => user))
  const lists = bans.flatMap(({ coverage }) => coverage?.others ?? [])
  const connections = lists.flatMap((list) => list.items).filter(({ user }) => !banned.has(user))
  const others = [...new Map(connections.map((connection) => [connection.user, connection])).values()]
  const isCutShort = lists.some((list) => list.partial || list.total > list.items.length)
  const number = `${isCutShort ? 'at least ' : ''}${count(others.length, 'other user')}`
  return [
    element('strong', {}, others.length > 0 || isCutShort ? `This also removes ${number}.` : 'This removes nobody else now.'),
    leftOut(bans).map((sentence) => element('p', {}, sentence)),
    nameList(others),
  ]
}

/**
 * addressNote says on a ban's row that it was issued to cover addresses.
 * @param {Sanction} sanction
 */
export function addressNote({ includeIp, ipExpiresAt, active }) {
  if (!includeIp || !ipExpiresAt) {
    return null
  }
  if (!active) {
    return note('Included network addresses.')
  }
  const ends = new Date(ipExpiresAt).getTime() > Date.now() ? 'Includes network addresses. That ends ' : 'Included network addresses. That ended '
  return note(ends, timeLabel(ipExpiresAt), '.')
}
