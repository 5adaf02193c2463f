// The Users page: one user's status, connections and history.
import { get } from './api.js'
import { div, element } from './dom.js'
import { filterForm, textField } from './forms.js'
import { pageLink } from './labels.js'
import { dataView } from './loading.js'
import { issueButtons, openLiftDialog } from './sanction-dialogs.js'
import { sanctionList } from './sanction-list.js'
import { may, session } from './session.js'
import { timeLabel } from './time.js'
import { furtherStatusLines, loadStatus } from './user-status.js'
import { badge, button, card, line, note, placeholder, row } from './widgets.js'

const connectionsRefreshMs = 5000

export function userPage(query, signal) {
  const user = query.get('user')?.trim() ?? ''
  const scope = query.get('scope') || session.me.permissions.check[0]
  const searchForm = filterForm('user', 'Find', [
    textField('User id or wallet', 'user', { value: user, required: true, type: 'search' }),
    textField('Status on scope', 'scope', { value: scope }),
  ])
  if (!user) {
    return [searchForm, div('card', placeholder("Enter a user's id to see their status and their history."))]
  }
  const cards = [searchForm, statusCard(user, scope, signal)]
  if (may('moderate')) {
    cards.push(connectionsCard(user, signal), historyCard(user, signal))
  }
  return cards
}

function statusCard(user, scope, signal) {
  const view = dataView({
    signal,
    load: () => loadStatus(user, scope),
    render: (status) => statusRow(user, scope, status),
  })
  return card({ title: user }, view)
}

function connectionsCard(user, signal) {
  const view = dataView({
    signal,
    refreshMs: connectionsRefreshMs,
    load: () => get(`users/${encodeURIComponent(user)}/connections`),
    render: ({ items }) => {
      if (items.length === 0) {
        return placeholder('This user is in no room that you moderate.')
      }
      return items.map((connection) => connectionRow(user, connection))
    },
  })
  return card({ title: 'Connected now' }, view)
}

function connectionRow(user, { room, identity, publishing, muted, channels, proxied, joinedAt }) {
  const heading = line(
    element('a', { href: pageLink('rooms', { name: room }) }, room),
    identity !== user && note(`as ${identity}`),
    publishing && badge('publishing', 'good'),
    muted && badge(`muted: ${channels.join(' and ')}`, 'mute'),
  )
  const route = proxied ? 'through the gate' : 'straight to LiveKit'
  return row([heading, note('joined ', timeLabel(joinedAt), `, ${route}`)])
}

function historyCard(user, signal) {
  const list = sanctionList({ signal, filter: { user }, emptyText: 'This user has never been sanctioned.' })
  return card({ title: 'History' }, list)
}

function statusRow(user, scope, status) {
  const { ban, mute, muted, locked, suspectedAlt, byAddress } = status
  const lines = [
    !ban && !muted && !locked && line(badge('in good standing', 'good'), note(`on ${scope}`)),
    ban && restrictionLine('banned', ban),
    suspectedAlt && note(`This is another account's ban. The two have shared ${byAddress ? 'a network address' : 'a device'}.`),
    mute && restrictionLine('muted', mute),
    furtherStatusLines(status),
  ]
  // The gate gives a ban's reason only to those who moderate its scope, and only they may lift it.
  const mayFree = suspectedAlt && ban.reason
  const freeButton = mayFree && button('Free this account', () => openLiftDialog(ban))
  return row(lines, [freeButton, ...issueButtons(user)])
}

function restrictionLine(label, { kind, scope, expiresAt }) {
  const end = expiresAt ? ['ends ', timeLabel(expiresAt)] : 'permanent'
  return line(badge(label, kind), note(`on ${scope}, `, end))
}
