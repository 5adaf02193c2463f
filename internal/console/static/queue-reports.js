// A reported user in the queue, with what a moderator can do about the reports.
import { getAll, write } from './api.js'
import { openDialog } from './dialog.js'
import { div, element } from './dom.js'
import { textField } from './forms.js'
import { count, isolated, pageLink, scopeLabel, userLink } from './labels.js'
import { reloadAll } from './loading.js'
import { kinds, openIssueDialog } from './sanction-dialogs.js'
import { timeLabel } from './time.js'
import { badge, button, line, note, prose, row, toast } from './widgets.js'

// The gate closes at most this many reports in one request.
const maxClosed = 1000
const maxNoteLength = 1000
const maxReportsShown = 100

export function groupRow(group) {
  const heading = line(
    userLink(group.user),
    badge(count(group.reporters, 'reporter'), 'warning'),
    group.strangers > 0 && badge(`${group.strangers} never in the room`, 'bad'),
    scopeLabel(group.scope),
    presenceLabel(group.connectedIn),
  )
  const hasMore = group.reports > group.latest.length
  const showAll = button(`Show all ${count(group.reports, 'report')}`, () => withReports(group, openReportsDialog), {
    class: 'link',
    'aria-label': `Show all reports on ${group.user}`,
  })
  const lines = [heading, historyLine(group), group.latest.map(reportQuote), hasMore && line(showAll)]
  return row(lines, groupButtons(group))
}

function presenceLabel(rooms) {
  if (!rooms) {
    return note('LiveKit does not say whether they are connected')
  }
  if (rooms.length === 0) {
    return note('not connected')
  }
  const links = rooms.map((room) => element('a', { href: pageLink('rooms', { name: room }) }, isolated(room)))
  return [badge('connected', 'good'), links]
}

function historyLine({ sanctions, history }) {
  if (sanctions === 0) {
    return note('Never sanctioned.')
  }
  const latest = history.map(({ kind, active, issuedAt }) => {
    return [badge(active ? `${kind}, active` : kind, kind), note(timeLabel(issuedAt))]
  })
  return line(note(`${count(sanctions, 'sanction')}:`), latest)
}

function reportQuote({ id, reason, message, context, reporter, room, seen, stranger, createdAt }) {
  const origin = note('by ', isolated(reporter), ' in ', isolated(room), ', ', timeLabel(createdAt))
  return div('quote',
    line(
      element('strong', {}, isolated(reason)), origin,
      !seen && badge('not seen there', 'bad'), stranger && badge('reporter not there', 'bad'),
    ),
    message && prose(message),
    context !== null && contextDetails(id, context),
  )
}

function contextDetails(id, context) {
  const text = typeof context === 'string' ? context : JSON.stringify(context, null, 2)
  return element('details', {}, element('summary', { 'data-key': id }, 'Context'), element('pre', {}, text))
}

function groupButtons(group) {
  const sanctionButtons = Object.entries(kinds).map(([kind, { verb, tone }]) => {
    const open = () => withReports(group, (_, reports) => openSanctionDialog(kind, group, reports))
    return button(verb, open, { class: tone, 'aria-label': `${verb} ${group.user}` })
  })
  const dismiss = button('Dismiss', () => withReports(group, openDismissDialog), {
    'aria-label': `Dismiss the reports on ${group.user}`,
  })
  return [...sanctionButtons, dismiss]
}

// withReports loads the group's open reports for a dialog. The dialog closes exactly those, so if
// another moderator is quicker, the gate refuses and nothing is done twice.
async function withReports(group, open) {
  let reports
  try {
    reports = await getAll('reports', { status: 'open', user: group.user, scope: group.scope })
    // The gate also reads the name as an identity, which may be that of another user.
    reports = reports.filter((report) => report.user === group.user)
  } catch (error) {
    toast(error.message, 'pending')
    return
  }
  if (reports.length === 0) {
    toast(`Another moderator has just closed the reports on ${group.user}.`)
    reloadAll()
    return
  }
  open(group, reports)
}

function openReportsDialog(group, reports) {
  const left = reports.length - maxReportsShown
  openDialog({
    title: `Reports on ${group.user}`,
    fields: [reports.slice(0, maxReportsShown).map(reportQuote), left > 0 && note(`And ${count(left, 'older report')}.`)],
    submitLabel: 'Close',
  })
}

function openSanctionDialog(kind, group, reports) {
  const ids = reports.map((report) => report.id)
  openIssueDialog({
    kind,
    user: group.user,
    shorterUser: group.shorterUser,
    roomScope: likelyScope(reports),
    // Staff can read the reason of a sanction on themselves, and a reporter's words may give them away.
    reason: `${count(reports.length, 'report')} from participants`,
    reports: ids.slice(0, maxClosed),
    afterIssue: (sanction) => dismiss(ids.slice(maxClosed), `Closed with the sanction ${sanction.id}.`),
  })
}

// likelyScope returns the narrowest scope that covers the reports from the world that has the most.
// So one report from elsewhere does not make the whole platform the default.
function likelyScope(reports) {
  const byWorld = new Map()
  for (const { scope } of reports) {
    const world = `/${scope.split('/')[1]}`
    if (!byWorld.has(world)) {
      byWorld.set(world, [])
    }
    byWorld.get(world).push(scope)
  }
  const [world, scopes] = [...byWorld].sort(([, a], [, b]) => b.length - a.length)[0]
  return new Set(scopes).size === 1 ? scopes[0] : world
}

function openDismissDialog(group, reports) {
  const what = `${count(reports.length, 'report')} on ${group.user}`

  async function submit(values) {
    await dismiss(reports.map((report) => report.id), values.note)
    toast(`Dismissed ${what}.`)
  }

  openDialog({
    title: `Dismiss ${what}`,
    fields: [textField('Note, for moderators (optional)', 'note', { maxlength: maxNoteLength })],
    submitLabel: 'Dismiss',
    onSubmit: submit,
  })
}

async function dismiss(ids, text) {
  for (let start = 0; start < ids.length; start += maxClosed) {
    await write('POST', 'reports/dismiss', { ids: ids.slice(start, start + maxClosed), note: text })
  }
}
