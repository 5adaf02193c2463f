import { covers, get, may, session, write } from './api.js'
import { ask, button, card, check, div, field, h, paged, row, scopeLabel, select, soft, tag, toast, userLink, when } from './ui.js'

const permissions = { token: 'Mint join tokens', check: "Read a user's status", moderate: 'Moderate' }
const owned = () => session.me.permissions.manage
const scopeField = () => field('Scope', 'scope', { value: owned()[0], required: true, placeholder: '/world/place' })

// An owner is appointed and dismissed only from a wider scope.
const mayChange = ({ role, scope }) => session.me.kind === 'admin' || owned().some((held) => covers(held, scope) && (role !== 'owner' || held !== scope))

function grant() {
  const roles = [['moderator'], ['owner'], ...(may('manage', '/') ? [['official-moderator']] : [])]
  const submit = async (values) => toast(`${(await write('POST', 'roles', values)).user} is now ${values.role} of ${values.scope}.`)
  ask({ title: 'Grant a role', action: 'Grant', submit }, field('User id or wallet', 'user', { required: true }), select('Role', 'role', roles), scopeField())
}

const revoke = (what, consequence, submit) => button('Revoke', () => ask({
  title: `Revoke ${what}?`, action: 'Revoke', tone: 'danger', submit: async () => { await submit(); toast(`Revoked ${what}.`) },
}, h('p', null, consequence)), { class: 'danger', 'aria-label': `Revoke ${what}` })

const roleRow = ({ user, role, scope, grantedBy, grantedAt }) => row([
  div('line', userLink(user), tag(role), scopeLabel(scope)),
  grantedBy ? soft(when(grantedAt), ` by ${grantedBy}`) : soft("Set in the gate's settings"),
], grantedBy && mayChange({ role, scope }) &&
  revoke(`the role ${role} of ${user}`, 'Keys that rest on it end too.', () => write('POST', 'roles/revoke', { user, role, scope })))

function makeKey(personal) {
  async function submit({ name, scope, user, ...chosen }) {
    const key = await write('POST', 'keys', { name, scope, user, permissions: personal ? undefined : Object.keys(chosen) })
    ask({ title: `The key ${key.name}`, action: 'Done' }, h('p', null, 'Copy it now. It is not shown again.'), h('code', { tabindex: 0 }, key.secret))
  }
  ask({ title: personal ? 'Make a personal key' : 'Make a key for a server', action: 'Make key', submit },
    field('Name', 'name', { required: true }), scopeField(),
    personal ? field('User whom it acts as', 'user', { required: true }) : Object.entries(permissions).map(([name, label]) => check(label, name, name === 'token')))
}

const keyRow = (key) => row([
  div('line', h('strong', null, key.name), scopeLabel(key.scope), key.user ? tag(`acts as ${key.user}`, '') : key.permissions.map((p) => tag(p))),
  soft(when(key.createdAt), ` by ${key.createdBy}`),
], revoke(`the key ${key.name}`, 'It stops working at once.', () => write('DELETE', `keys/${key.id}`)))

export const teamPage = (query, signal) => [
  card('Roles', may('manage') && button('Grant a role', grant, { class: 'primary' }),
    paged(signal, (cursor) => get('roles', { cursor }), roleRow, 'Nobody holds a role here yet.')),
  may('manage') && card('API keys', div('actions', button('Personal key', () => makeKey(true)), button('Server key', () => makeKey(false))),
    paged(signal, (cursor) => get('keys', { cursor }), keyRow, 'There are no keys yet.')),
]
