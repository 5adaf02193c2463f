import { follow, get } from './api.js'
import { card, count, div, empty, fill, h, loaded, row, scopeLabel, soft, tag, userLink, when } from './ui.js'

const maxEvents = 100

function chart(hours, key, noun, className) {
  const most = Math.max(1, ...hours.map((hour) => hour[key]))
  const total = hours.reduce((sum, hour) => sum + hour[key], 0)
  return div(`card pad chart ${className}`,
    div('line', h('strong', null, total.toLocaleString()), soft(`${noun}${total === 1 ? '' : 's'} in 24 hours`)),
    h('svg', { viewBox: `0 0 ${hours.length} 1`, preserveAspectRatio: 'none', role: 'img', 'aria-label': `By the hour: ${hours.map((hour) => hour[key]).join(', ')}` },
      hours.map((hour, i) => {
        const height = hour[key] && Math.max(0.03, hour[key] / most)
        return h('rect', { x: i + 0.1, width: 0.8, y: 1 - height, height }, h('title', null, `${new Date(hour.hour).toLocaleString()}: ${count(hour[key], noun)}`))
      })),
    div('bar', soft('24 hours ago'), soft('now')))
}

function eventRow(e) {
  const about = e.sanction ?? e.role
  const detail = (e.sanction?.liftedAt ? e.sanction.liftReason : e.sanction?.reason) ?? e.role?.role ?? e.key?.name ?? e.world?.title ?? e.command
  return row([
    div('line', tag(e.type.replace('_', ' '), e.type), about && userLink(about.user, about.userName), scopeLabel(e.scope), soft('· ', when(e.at), e.actor && ` by ${e.actor}`)),
    (detail || e.imported) && h('p', { class: 'prose' }, detail ?? count(e.imported, 'record')),
  ])
}

export function activityPage(query, signal) {
  const live = h('span')
  let stop
  function feed({ items }) {
    const list = div('feed', items.length ? items.map(eventRow) : empty('Nothing has happened yet.'))
    stop?.abort()
    stop = new AbortController()
    follow(items[0]?.id ?? '', AbortSignal.any([signal, stop.signal]), (event) => {
      list.querySelector('.state')?.remove()
      list.prepend(eventRow(event))
      list.children[maxEvents]?.remove()
    }, (isLive) => fill(live, isLive ? tag('live', 'good') : tag('reconnecting', 'bad')))
    return list
  }
  return [
    loaded(signal, () => get('activity'), ({ hours }) => div('charts', chart(hours, 'sanctions', 'sanction', ''), chart(hours, 'banHits', 'ban hit', 'hits')), 15000),
    card('Events', live, loaded(signal, () => get('events'), feed)),
  ]
}
