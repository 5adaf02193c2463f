import { get, getAll } from './api.js'
import { issueButtons } from './sanction.js'
import { card, count, div, empty, field, form, h, link, loaded, row, soft, submitButton, tag, userLink, when } from './ui.js'

// Each room that is shown costs a call every few seconds, so the busiest few are.
const maxOpen = 8
const maxListed = 200

async function load(filter) {
  const rooms = (await getAll('rooms')).filter((room) => room.name.toLowerCase().includes(filter.toLowerCase()))
  rooms.sort((a, b) => (b.name === filter) - (a.name === filter) || b.participants - a.participants)
  const open = rooms.slice(0, maxOpen).sort((a, b) => a.name.localeCompare(b.name))
  return {
    open: await Promise.all(open.map(async ({ name, scope }) => ({ name, scope, people: await getAll('participants', { room: name }) }))),
    others: rooms.slice(maxOpen, maxListed),
    total: rooms.length,
  }
}

const personRow = (room) => (p) => row([
  div('line', p.user ? userLink(p.user, p.name) : p.identity, p.user && p.identity !== p.user && soft(p.identity),
    p.publishing && tag('publishing', 'good'), p.muted && tag(`muted: ${p.channels.join(' and ')}`, 'mute')),
  soft('joined ', when(p.joinedAt)),
], p.user && issueButtons(p.user, p.name, room.scope))

export function roomsPage(query, signal) {
  const filter = query.get('name') ?? ''
  return [
    form({ class: 'filters' }, (values) => { location.hash = link('rooms', values) }, field('Room name', 'name', { value: filter, type: 'search' }), submitButton('Filter')),
    loaded(signal, () => load(filter), ({ open, others, total }) => div('stack',
      !total && div('card', empty(filter ? 'No live room has that name.' : 'No room is live. Rooms appear here as people join.')),
      open.map((room) => card(room.name, soft(`${room.scope} · ${count(room.people.length, 'participant')}`),
        room.people.length ? room.people.toReversed().map(personRow(room)) : empty('Nobody is here.'))),
      others.length > 0 && card('Other rooms', soft(count(total - open.length, 'room')), others.map((room) =>
        row(div('line', h('a', { href: link('rooms', { name: room.name }) }, room.name), soft(count(room.participants, 'participant'))))))), 2000),
  ]
}
