import { get, may, session } from './api.js'
import { issueButtons, lift, sanctionRow } from './sanction.js'
import { button, card, div, empty, field, form, link, loaded, paged, row, select, soft, submitButton, tag, when } from './ui.js'

const pageSize = 25

function statusRow(user, scope, { ban, mute, suspectedAlt }) {
  const held = (s, word) => s && div('line', tag(word, s.kind), soft(`on ${s.scope}, `, s.expiresAt ? ['ends ', when(s.expiresAt)] : 'permanent'))
  return row([
    !ban && !mute && div('line', tag('in good standing', 'good'), soft(`on ${scope}`)),
    held(ban, 'banned'),
    suspectedAlt && soft("This is another account's ban. The two have shared a device."),
    held(mute, 'muted'),
  ], suspectedAlt && ban.reason && button('Free this account', () => lift(ban)), issueButtons(user))
}

export function userPage(query, signal) {
  const user = query.get('user')?.trim() ?? ''
  const scope = query.get('scope') || session.me.permissions.check[0]
  return [
    form({ class: 'filters' }, (values) => { location.hash = link('user', values) },
      field('User id or wallet', 'user', { value: user, required: true, type: 'search' }), field('Status on scope', 'scope', { value: scope }), submitButton('Find')),
    !user && div('card', empty("Enter a user's id to see their status and their history.")),
    user && card(user, null, loaded(signal, () => get(`users/${encodeURIComponent(user)}/status`, { scope }), (status) => statusRow(user, scope, status))),
    user && may('moderate') && card('History', null,
      paged(signal, (cursor) => get('sanctions', { user, cursor, limit: pageSize }), sanctionRow, 'This user has never been sanctioned.')),
  ]
}

export function sanctionsPage(query, signal) {
  const filter = { active: 'true', ...Object.fromEntries(query) }
  const { active, kind, scope, user, issuedBy } = filter
  return [
    form({ class: 'filters' }, (values) => { location.hash = link('sanctions', values) },
      select('Show', 'active', [['true', 'In force'], ['', 'All history']], active),
      select('Kind', 'kind', [['', 'Any'], ['ban', 'Bans'], ['mute', 'Mutes'], ['kick', 'Kicks'], ['warning', 'Warnings']], kind),
      field('Scope', 'scope', { value: scope, placeholder: '/world' }), field('User', 'user', { value: user }), field('Issued by', 'issuedBy', { value: issuedBy }),
      submitButton('Filter')),
    div('card', paged(signal, (cursor) => get('sanctions', { active, kind, scope, user, issuedBy, cursor, limit: pageSize }), sanctionRow, 'No sanction matches.')),
  ]
}
