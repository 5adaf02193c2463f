// The Rooms page: who is in the live rooms, with a button for each sanction.
import { get, getAll } from './api.js'
import { div, element } from './dom.js'
import { filterForm, textField } from './forms.js'
import { count, pageLink, userLink } from './labels.js'
import { dataView } from './loading.js'
import { issueButtons } from './sanction-dialogs.js'
import { timeLabel } from './time.js'
import { badge, card, line, note, placeholder, row } from './widgets.js'

// Listing a room's participants costs a call on every refresh, so only the busiest rooms are expanded.
const maxExpanded = 8
const maxListed = 50
const refreshMs = 2000

export function roomsPage(query, signal) {
  const search = query.get('name') ?? ''
  const searchField = textField('Room name', 'name', { value: search, type: 'search' })
  const rooms = dataView({
    signal,
    refreshMs,
    load: () => loadRooms(search),
    render: (found) => roomList(found, search),
  })
  return [filterForm('rooms', 'Filter', [searchField]), rooms]
}

async function loadRooms(search) {
  // The room with exactly that name comes first, and then the busiest.
  const { items: ranked, total } = await get('rooms', { name: search, sort: 'participants', limit: maxListed })

  // Expanded rooms are shown by name, so that they do not swap places as people come and go.
  const toExpand = ranked.slice(0, maxExpanded)
  toExpand.sort((a, b) => a.name.localeCompare(b.name))
  return {
    expanded: await Promise.all(toExpand.map(loadParticipants)),
    collapsed: ranked.slice(maxExpanded),
    total,
  }
}

async function loadParticipants({ name, scope }) {
  const participants = await getAll('participants', { room: name })
  return { name, scope, participants }
}

function roomList({ expanded, collapsed, total }, search) {
  if (total === 0) {
    const text = search ? 'No live room has that name.' : 'No room is live. Rooms appear here as people join.'
    return div('stack', div('card', placeholder(text)))
  }
  const cards = expanded.map(roomCard)
  if (collapsed.length > 0) {
    const corner = note(count(total - expanded.length, 'room'))
    const rows = collapsed.map(collapsedRoomRow)
    if (total > maxListed) {
      rows.push(placeholder('These are the busiest. Filter by name to find another.'))
    }
    cards.push(card({ title: 'Other rooms', corner }, rows))
  }
  return div('stack', cards)
}

function roomCard({ name, scope, participants }) {
  const corner = note(`${scope} · ${count(participants.length, 'participant')}`)
  const oldestFirst = participants.toReversed()
  const rows = oldestFirst.map((participant) => participantRow(participant, scope))
  return card({ title: name, corner }, rows.length > 0 ? rows : placeholder('Nobody is here.'))
}

function collapsedRoomRow(room) {
  const link = element('a', { href: pageLink('rooms', { name: room.name }) }, room.name)
  return row([line(link, note(count(room.participants, 'participant')))])
}

function participantRow(participant, scope) {
  const { user, shorterUser, name, publishing, muted, channels, joinedAt } = participant
  const heading = line(
    participantName(participant),
    publishing && badge('publishing', 'good'),
    muted && badge(`muted: ${channels.join(' and ')}`, 'mute'),
  )
  const joined = note('joined ', timeLabel(joinedAt))
  const buttons = user ? issueButtons(user, name, scope, shorterUser) : []
  return row([heading, joined], buttons)
}

function participantName({ user, name, identity }) {
  // An identity that is no valid user id has no page, and cannot be sanctioned.
  if (!user) {
    return identity
  }
  return [userLink(user, name), identity !== user && note(identity)]
}
