// The Sanctions page: every sanction that the caller may read, with filters.
import { div } from './dom.js'
import { dropdown, filterForm, textField } from './forms.js'
import { sanctionList } from './sanction-list.js'

const activeChoices = [
  { value: 'true', text: 'In force' },
  { value: '', text: 'All history' },
]

const kindChoices = [
  { value: '', text: 'Any' },
  { value: 'ban', text: 'Bans' },
  { value: 'mute', text: 'Mutes' },
  { value: 'kick', text: 'Kicks' },
  { value: 'warning', text: 'Warnings' },
]

export function sanctionsPage(query, signal) {
  const { active = 'true', kind, scope, user, issuedBy } = Object.fromEntries(query)
  const filters = filterForm('sanctions', 'Filter', [
    dropdown('Show', 'active', activeChoices, active),
    dropdown('Kind', 'kind', kindChoices, kind),
    textField('Scope', 'scope', { value: scope, placeholder: '/world' }),
    textField('User', 'user', { value: user }),
    textField('Issued by', 'issuedBy', { value: issuedBy }),
  ])
  const list = sanctionList({
    signal,
    filter: { active, kind, scope, user, issuedBy },
    emptyText: 'No sanction matches.',
  })
  return [filters, div('card', list)]
}
