// Showing, issuing, changing and lifting a sanction.
import { covers, may, session, write } from './api.js'
import { ask, button, check, count, div, field, h, row, scopeLabel, select, soft, tag, toast, userLink, when } from './ui.js'

const kinds = {
  warning: { verb: 'Warn', done: 'Warned' },
  mute: { verb: 'Mute', done: 'Muted', durations: ['10m', '1h', '1d', '7d', 'permanent'] },
  kick: { verb: 'Kick', done: 'Kicked', durations: ['0', '1m', '10m', '1h'], label: 'Cool-down' },
  ban: { verb: 'Ban', done: 'Banned', durations: ['1d', '1h', '7d', '30d', 'permanent'], tone: 'danger' },
}

function report(done, { user, enforcement: { removed, updated, pending } }) {
  toast([
    `${done} ${user}.`,
    removed && `${count(removed, 'connection')} ended.`,
    updated && `${count(updated, 'connection')} updated.`,
    pending && 'Pending: it is stored, but LiveKit could not be reached. The gate keeps trying.',
  ].filter(Boolean).join(' '), pending ? 'pending' : '')
}

// durationField is a text field with presets. The first of them is the default.
function durationField({ durations, label = 'Duration' }, preset = true) {
  const input = field(label, 'duration', { value: preset ? durations[0] : '', required: preset, placeholder: preset ? '' : 'Unchanged', oninput: mark })
  const minutes = (text) => parseInt(text, 10) * ({ h: 60, d: 1440 }[text.at(-1)] ?? 1) + 1 || Infinity
  const presets = durations.toSorted((a, b) => minutes(a) - minutes(b)).map((value) =>
    button(value === '0' ? 'none' : value, () => { input.control.value = value; mark() }, { value }))
  function mark() {
    for (const b of presets) b.setAttribute('aria-pressed', b.value === input.control.value)
  }
  mark()
  return div('what', input, div('actions', presets))
}

// scopeField offers the room's scope and those around it that the caller moderates.
function scopeField(scope) {
  if (!scope) return field('Scope', 'scope', { value: session.me.scopes[0], required: true, placeholder: '/world/place' })
  const around = [scope, `/${scope.split('/')[1]}`, '/'].filter((s) => may('moderate', s))
  const inside = session.me.scopes.filter((s) => covers(scope, s))
  return select('Scope', 'scope', [...new Set([...around, ...inside])].map((s) => [s, s === '/' ? 'The whole platform' : s]))
}

function issue(kind, user, userName, scope) {
  const k = kinds[kind]
  const submit = async ({ channels, includeAlts, ...values }) => report(k.done, await write('POST', 'sanctions', {
    kind, user, userName, ...values, channels: channels?.split(' '), includeAlts: kind === 'ban' ? Boolean(includeAlts) : undefined,
  }))
  ask({ title: `${k.verb} ${userName ?? user}`, action: k.verb, tone: k.tone, submit },
    field('Reason, for moderators', 'reason', { required: true, maxlength: 1000, autofocus: true }),
    field('Message, for the user (optional)', 'message', { maxlength: 400 }),
    scopeField(scope),
    k.durations && durationField(k),
    kind === 'mute' && select('What to mute', 'channels', [['voice', 'Voice'], ['data', 'Chat'], ['voice data', 'Voice and chat']]),
    kind === 'ban' && check("Also ban other accounts on this user's devices", 'includeAlts', true))
}

// A name is the user's own text, and is left out if the gate would refuse it.
const storable = (name) => (name && !/\p{Cc}/u.test(name) ? name : undefined)

export const issueButtons = (user, name, scope) => may('moderate') && Object.entries(kinds).map(([kind, k]) =>
  button(k.verb, () => issue(kind, user, storable(name), scope), { class: k.tone, 'aria-label': `${k.verb} ${user}` }))

export function lift({ kind, user, scope }) {
  const submit = async (values) => report(`Lifted the ${kind} of`, await write('POST', 'sanctions/lift', { kind, user, scope, ...values }))
  ask({ title: `Lift the ${kind} of ${user} on ${scope}`, action: 'Lift', submit }, field('Reason (optional)', 'reason', { maxlength: 1000 }))
}

function change(s) {
  const text = (label, name, maxlength) => h('label', null, label, h('textarea', { name, maxlength, rows: 2 }, s[name]))
  const submit = async ({ duration, ...values }) => report(`Changed the ${s.kind} of`, await write('PATCH', `sanctions/${s.id}`, { ...values, duration: duration || undefined }))
  ask({ title: `Change the ${s.kind} of ${s.user}`, action: 'Save', submit },
    text('Reason, for moderators', 'reason', 1000),
    text('Message, for the user', 'message', 400),
    s.active && durationField({ ...kinds[s.kind], label: 'New duration, from now' }, false))
}

function state(s) {
  if (s.liftedAt) return soft('lifted ', when(s.liftedAt), s.liftedBy && ` by ${s.liftedBy}`, s.liftReason && `: ${s.liftReason}`)
  if (s.active) return [tag('active', 'good'), s.expiresAt ? soft('ends ', when(s.expiresAt)) : soft('permanent')]
  return s.expiresAt && soft('ended ', when(s.expiresAt))
}

export function sanctionRow(s) {
  const mine = may('moderate', s.scope) && s.user !== session.me.user
  const about = `the ${s.kind} of ${s.user} on ${s.scope}`
  return row([
    div('line', tag(s.kind), userLink(s.user, s.userName), scopeLabel(s.scope), s.channels && soft(s.channels.join(' and ')), state(s)),
    s.reason && h('p', { class: 'prose' }, s.reason),
    soft(when(s.issuedAt), s.issuedBy && ` by ${s.actorName ?? s.issuedBy}`, s.message && ` · told “${s.message}”`),
  ],
  mine && button('Change', () => change(s), { 'aria-label': `Change ${about}` }),
  mine && s.active && button('Lift', () => lift(s), { 'aria-label': `Lift ${about}` }))
}
