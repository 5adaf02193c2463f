// The dialogs that issue, change and lift a sanction.
import { addressOption } from './address-ban.js'
import { write } from './api.js'
import { confirmChanges } from './confirmation.js'
import { openDialog } from './dialog.js'
import { checkbox, dropdown, textArea, textField } from './forms.js'
import { isolated } from './labels.js'
import { durationField, scopeField } from './sanction-fields.js'
import { may } from './session.js'
import { badge, button, line, note } from './widgets.js'

export const maxReasonLength = 1000
export const maxMessageLength = 400

// kinds has the words and the durations of each kind of sanction, in the order of their buttons.
export const kinds = {
  warning: {
    verb: 'Warn',
    pastTense: 'Warned',
  },
  mute: {
    verb: 'Mute',
    pastTense: 'Muted',
    duration: { label: 'Duration', presets: ['10m', '1h', '1d', '7d', 'permanent'], initial: '10m' },
  },
  kick: {
    verb: 'Kick',
    pastTense: 'Kicked',
    duration: { label: 'Cool-down', presets: ['0', '1m', '10m', '1h'], initial: '0' },
  },
  ban: {
    verb: 'Ban',
    pastTense: 'Banned',
    tone: 'danger',
    duration: { label: 'Duration', presets: ['1h', '1d', '7d', '30d', 'permanent'], initial: '1d' },
  },
}

export const channelChoices = [
  { value: 'voice', text: 'Voice' },
  { value: 'data', text: 'Chat' },
  { value: 'voice data', text: 'Voice and chat' },
]

// issueButtons returns a button for each kind of sanction. displayName and roomScope are known only
// for someone who is in a room, like shorterUser.
export function issueButtons(user, displayName, roomScope, shorterUser) {
  if (!may('moderate')) {
    return []
  }
  const userName = storableName(displayName)
  return Object.entries(kinds).map(([kind, { verb, tone }]) => {
    const open = () => openIssueDialog({ kind, user, shorterUser, userName, roomScope })
    return button(verb, open, { class: tone, 'aria-label': `${verb} ${user}` })
  })
}

// storableName leaves out a name with control characters. Users choose their own names, and the gate
// would refuse the whole sanction because of such a name.
export function storableName(name) {
  if (!name || /\p{Cc}/u.test(name)) {
    return undefined
  }
  return name
}

// openIssueDialog may be given the ids of reports that the sanction closes, a reason to start from,
// and afterIssue, which is called with the sanction.
export function openIssueDialog({ kind, user, shorterUser, userName, roomScope, reason: suggestedReason, reports, afterIssue }) {
  const { verb, pastTense, tone } = kinds[kind]
  const addresses = kind === 'ban' ? addressOption(({ shorter }) => [shorter ? shorterUser : user]) : null

  async function issue(values) {
    const { reason, message, scope, duration, channels, includeAlts, shorter } = values
    const who = shorter ? { user: shorterUser } : { user, userName }
    const draft = { kind, ...who, reason, message, scope, duration, reports, ...addresses?.requestFields(values) }
    if (kind === 'mute') {
      draft.channels = channels.split(' ')
    }
    if (kind === 'ban') {
      draft.includeAlts = Boolean(includeAlts)
    }
    const outcome = await write('POST', 'sanctions', draft)
    reportOutcome(pastTense, outcome)
    await afterIssue?.(outcome)
  }

  openDialog({
    title: `${verb} ${userName ?? user}`,
    fields: [
      issueFields(kind, roomScope, suggestedReason),
      addresses?.fields,
      shorterUser && shorterNameFields(verb, user, shorterUser),
      reports && note('This also closes the reports.'),
    ],
    submitLabel: verb,
    tone,
    onSubmit: issue,
  })
}

function shorterNameFields(verb, user, shorterUser) {
  return [
    checkbox([`${verb} `, isolated(shorterUser), ' instead, under every name that begins so'], 'shorter', false),
    line(badge('warning', 'warning'), note(
      isolated(shorterUser), ' may be someone else. The gate cannot tell whether ', isolated(user),
      ' is their second connection, or has borrowed their name.',
    )),
  ]
}

export function issueFields(kind, roomScope, reason) {
  const reasonAttributes = { value: reason, required: true, maxlength: maxReasonLength, autofocus: true }
  const fields = [
    textField('Reason, for moderators', 'reason', reasonAttributes),
    textField('Message, for the user (optional)', 'message', { maxlength: maxMessageLength }),
    scopeField(roomScope),
  ]
  const { duration } = kinds[kind]
  if (duration) {
    fields.push(durationField(duration.label, duration.presets, { value: duration.initial, required: true }))
  }
  if (kind === 'mute') {
    fields.push(dropdown('What to mute', 'channels', channelChoices))
  }
  if (kind === 'ban') {
    fields.push(checkbox('Also ban other accounts on their devices', 'includeAlts', true))
  }
  return fields
}

export function openChangeDialog(sanction) {
  const fields = [
    textArea('Reason, for moderators', 'reason', { value: sanction.reason, maxlength: maxReasonLength }),
    textArea('Message, for the user', 'message', { value: sanction.message, maxlength: maxMessageLength }),
  ]
  if (sanction.active) {
    const { presets } = kinds[sanction.kind].duration
    fields.push(durationField('New duration, from now', presets, { placeholder: 'Unchanged' }))
  }

  async function save({ reason, message, duration }) {
    const change = { reason, message }
    if (duration) {
      change.duration = duration
    }
    const outcome = await write('PATCH', `sanctions/${sanction.id}`, change)
    reportOutcome(`Changed the ${sanction.kind} of`, outcome)
  }

  openDialog({
    title: `Change the ${sanction.kind} of ${sanction.user}`,
    fields,
    submitLabel: 'Save',
    onSubmit: save,
  })
}

export function openLiftDialog({ kind, user, scope }) {
  async function lift({ reason }) {
    const outcome = await write('POST', 'sanctions/lift', { kind, user, scope, reason })
    reportOutcome(`Lifted the ${kind} of`, outcome)
  }

  openDialog({
    title: `Lift the ${kind} of ${user} on ${scope}`,
    fields: [textField('Reason (optional)', 'reason', { maxlength: maxReasonLength })],
    submitLabel: 'Lift',
    onSubmit: lift,
  })
}

// reportOutcome says what a change did in the live rooms, as in "Banned ada. 1 connection ended."
function reportOutcome(whatWasDone, outcome) {
  confirmChanges(`${whatWasDone} ${outcome.user}.`, [outcome])
}
