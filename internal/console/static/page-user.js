// The Users page: one user's status and history.
import { get } from './api.js'
import { div } from './dom.js'
import { filterForm, textField } from './forms.js'
import { dataView } from './loading.js'
import { issueButtons, openLiftDialog } from './sanction-dialogs.js'
import { sanctionList } from './sanction-list.js'
import { may, session } from './session.js'
import { timeLabel } from './time.js'
import { badge, button, card, line, note, placeholder, row } from './widgets.js'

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
  return [searchForm, statusCard(user, scope, signal), may('moderate') && historyCard(user, signal)]
}

function statusCard(user, scope, signal) {
  const view = dataView({
    signal,
    load: () => get(`users/${encodeURIComponent(user)}/status`, { scope }),
    render: (status) => statusRow(user, scope, status),
  })
  return card({ title: user }, view)
}

function historyCard(user, signal) {
  const list = sanctionList({ signal, filter: { user }, emptyText: 'This user has never been sanctioned.' })
  return card({ title: 'History' }, list)
}

function statusRow(user, scope, { ban, mute, suspectedAlt }) {
  const lines = [
    !ban && !mute && line(badge('in good standing', 'good'), note(`on ${scope}`)),
    ban && restrictionLine('banned', ban),
    suspectedAlt && note("This is another account's ban. The two have shared a device."),
    mute && restrictionLine('muted', mute),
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
