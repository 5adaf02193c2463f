// The Activity page: charts of the last day, and the events as they happen.
import { get } from './api.js'
import { hourlyChart } from './chart.js'
import { div, element, setChildren } from './dom.js'
import { byline, count, scopeLabel, userLink } from './labels.js'
import { dataView } from './loading.js'
import { restrictionEventRow } from './restriction-events.js'
import { followEvents } from './stream.js'
import { timeLabel } from './time.js'
import { badge, card, line, note, placeholder, prose, row } from './widgets.js'

const maxEvents = 100
const chartRefreshMs = 15_000

export function activityPage(query, signal) {
  const charts = dataView({
    signal,
    refreshMs: chartRefreshMs,
    load: () => get('activity'),
    render: activityCharts,
  })
  return [charts, eventsCard(signal)]
}

function activityCharts({ hours }) {
  const sanctions = hourlyChart(hours, { field: 'sanctions', noun: 'sanction' })
  const banHits = hourlyChart(hours, { field: 'banHits', noun: 'ban hit', className: 'hits' })
  return div('charts', sanctions, banHits)
}

// eventsCard lists the latest events, and then adds each new one at the top.
function eventsCard(pageSignal) {
  const connection = element('span', {})
  let streamLifetime

  function showConnection(isLive) {
    setChildren(connection, isLive ? badge('live', 'good') : badge('reconnecting', 'bad'))
  }

  function render({ items }) {
    const rows = items.length > 0 ? items.map(eventRow) : placeholder('Nothing has happened yet.')
    const list = div('feed', rows)

    // If the list was loaded before, the stream that fed the old list ends here.
    streamLifetime?.abort()
    streamLifetime = new AbortController()
    followEvents({
      lastId: items[0]?.id ?? '',
      signal: AbortSignal.any([pageSignal, streamLifetime.signal]),
      onEvent: (event) => addEvent(list, event),
      onConnection: showConnection,
    })
    return list
  }

  const events = dataView({ signal: pageSignal, load: () => get('events'), render })
  return card({ title: 'Events', corner: connection }, events)
}

function addEvent(list, event) {
  const emptyNotice = list.querySelector('.state')
  emptyNotice?.remove()
  list.prepend(eventRow(event))
  list.children[maxEvents]?.remove()
}

function eventRow(event) {
  if (event.restriction) {
    return restrictionEventRow(event)
  }
  const subject = event.sanction ?? event.role ?? event.report ?? event.appeal
  const heading = line(
    badge(event.type.replace('_', ' '), event.type),
    subject && userLink(subject.user, subject.userName),
    scopeLabel(event.scope),
    note('· ', timeLabel(event.at), byline(event.actor, event.keyMadeBy)),
  )
  const detail = eventDetail(event)
  return row([heading, detail && prose(detail)])
}

// eventDetail returns the text that goes under an event's heading, if there is any.
function eventDetail({ sanction, role, key, world, command, imported, report, appeal }) {
  if (sanction) {
    return sanction.liftedAt ? sanction.liftReason : sanction.reason
  }
  if (report) {
    return report.note ?? report.reason
  }
  if (appeal) {
    return appeal.decidedAt ? appeal.answer : appeal.message
  }
  if (imported) {
    return count(imported, 'record')
  }
  return role?.role ?? key?.name ?? world?.title ?? command
}
