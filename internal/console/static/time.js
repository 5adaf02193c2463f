// Times are shown relative to now, such as "5 minutes ago", and are kept current.
import { element } from './dom.js'

const second = 1000
const minute = 60 * second
const hour = 60 * minute
const day = 24 * hour

const units = [
  { name: 'year', ms: 365 * day },
  { name: 'month', ms: 30 * day },
  { name: 'day', ms: day },
  { name: 'hour', ms: hour },
  { name: 'minute', ms: minute },
  { name: 'second', ms: second },
]

const relativeFormat = new Intl.RelativeTimeFormat('en', { numeric: 'auto' })

// timeLabel shows a time. Its tooltip has the exact date.
export function timeLabel(time) {
  const exact = new Date(time).toLocaleString()
  return element('time', { datetime: time, title: exact }, relativeToNow(time))
}

function relativeToNow(time) {
  const ms = new Date(time) - Date.now()
  // A little less than a unit counts too, so that a new ban of one day does not end "in 24 hours".
  const largestUnit = units.find((unit) => Math.abs(ms) >= unit.ms * 0.99) ?? units.at(-1)
  return relativeFormat.format(Math.round(ms / largestUnit.ms), largestUnit.name)
}

function updateTimeLabels() {
  for (const label of document.querySelectorAll('time')) {
    label.textContent = relativeToNow(label.dateTime)
  }
}

setInterval(updateTimeLabels, 10 * second)
