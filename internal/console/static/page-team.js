// The Team page: who holds which role, and the API keys.
import { get, write } from './api.js'
import { div, element } from './dom.js'
import { byline, scopeLabel, userLink } from './labels.js'
import { pagedList } from './loading.js'
import { covers, may, session } from './session.js'
import { openGrantDialog, openPersonalKeyDialog, openServerKeyDialog, revokeButton } from './team-dialogs.js'
import { timeLabel } from './time.js'
import { badge, button, card, line, note, row } from './widgets.js'

export function teamPage(query, signal) {
  return [rolesCard(signal), may('manage') && keysCard(signal)]
}

function rolesCard(signal) {
  const grantButton = may('manage') && button('Grant a role', openGrantDialog, { class: 'primary' })
  const list = pagedList({
    signal,
    loadPage: (cursor) => get('roles', { cursor }),
    renderItem: roleRow,
    emptyText: 'Nobody holds a role here yet.',
  })
  return card({ title: 'Roles', corner: grantButton }, list)
}

function roleRow({ user, role, scope, grantedBy, grantedAt, keyMadeBy }) {
  const heading = line(userLink(user), badge(role), scopeLabel(scope))
  if (!grantedBy) {
    return row([heading, note("Set in the gate's settings")])
  }
  const granted = note(timeLabel(grantedAt), byline(grantedBy, keyMadeBy))
  const revoke = mayRevoke(role, scope) && revokeButton({
    what: `the role ${role} of ${user}`,
    consequence: 'Keys that rest on it end too.',
    revoke: () => write('POST', 'roles/revoke', { user, role, scope }),
  })
  return row([heading, granted], [revoke])
}

function mayRevoke(role, scope) {
  if (session.me.kind === 'admin') {
    return true
  }
  const ownedAround = session.me.permissions.manage.filter((owned) => covers(owned, scope))
  if (role === 'owner') {
    // Only the owner of a wider scope may dismiss an owner.
    return ownedAround.some((owned) => owned !== scope)
  }
  return ownedAround.length > 0
}

function keysCard(signal) {
  const personalButton = button('Personal key', openPersonalKeyDialog)
  const serverButton = button('Server key', openServerKeyDialog)
  const list = pagedList({
    signal,
    loadPage: (cursor) => get('keys', { cursor }),
    renderItem: keyRow,
    emptyText: 'There are no keys yet.',
  })
  return card({ title: 'API keys', corner: div('actions', personalButton, serverButton) }, list)
}

function keyRow(key) {
  const heading = line(element('strong', {}, key.name), scopeLabel(key.scope), keyBadges(key))
  const created = note(timeLabel(key.createdAt), byline(key.createdBy, key.keyMadeBy))
  const revoke = revokeButton({
    what: `the key ${key.name}`,
    consequence: 'It stops working at once.',
    revoke: () => write('DELETE', `keys/${key.id}`),
  })
  return row([heading, created], [revoke])
}

// keyBadges says what a key may do.
function keyBadges(key) {
  if (key.user) {
    return badge(`acts as ${key.user}`, '')
  }
  return key.permissions.map((permission) => badge(permission))
}
