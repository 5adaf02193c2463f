// The Queue page: the reported users, and the appeals that wait for a decision.
import { get } from './api.js'
import { pagedList, reloadAll } from './loading.js'
import { appealRow } from './queue-appeals.js'
import { groupRow } from './queue-reports.js'
import { followEvents } from './stream.js'
import { element, setChildren } from './dom.js'
import { badge, card } from './widgets.js'

const pageSize = 20

// No event says that a user has joined or left, so the page also loads again now and then.
const refreshMs = 10_000

// In a raid, the events of this much time share one reload.
const gatherMs = 500

export function queuePage(query, signal) {
  const reports = pagedList({
    signal,
    refreshMs,
    loadPage: (cursor) => get('reports/queue', { cursor, limit: pageSize }),
    renderItem: groupRow,
    emptyText: 'No report is open.',
    pagerLabels: { back: 'Previous', on: 'Next' },
  })
  const appeals = pagedList({
    signal,
    refreshMs,
    loadPage: (cursor) => get('appeals', { status: 'open', cursor, limit: pageSize }),
    renderItem: appealRow,
    emptyText: 'No appeal is open.',
  })
  return [card({ title: 'Reports', corner: liveBadge(signal) }, reports), card({ title: 'Appeals' }, appeals)]
}

// liveBadge follows the gate's events, and shows whether it is connected.
function liveBadge(signal) {
  const label = element('span', {})
  let isReloadDue = false

  function reloadSoon() {
    if (isReloadDue) {
      return
    }
    isReloadDue = true
    setTimeout(() => {
      isReloadDue = false
      if (!signal.aborted) {
        reloadAll()
      }
    }, gatherMs)
  }

  function onEvent(event) {
    if (event.report || event.appeal || event.sanction) {
      reloadSoon()
    }
  }

  function onConnection(isLive) {
    setChildren(label, isLive ? badge('live', 'good') : badge('reconnecting', 'bad'))
    if (isLive) {
      // Something may have happened before the stream began.
      reloadSoon()
    }
  }

  followEvents({ lastId: '', signal, onEvent, onConnection })
  return label
}
