// A bar chart with one bar for each hour.
import { div, element } from './dom.js'
import { count, plural } from './labels.js'
import { line, note } from './widgets.js'

// The drawing is one unit high, and one unit wide for each hour. The style sheet stretches it.
const barWidth = 0.8
const barMargin = 0.1
const minBarHeight = 0.03

// hourlyChart draws one field of the hours that /v1/activity gives. noun names what that field counts.
export function hourlyChart(hours, { field, noun, className = '' }) {
  const values = hours.map((hour) => hour[field])
  const total = values.reduce((sum, value) => sum + value, 0)
  const highest = Math.max(1, ...values)

  const bars = values.map((value, index) => {
    const tooltip = `${new Date(hours[index].hour).toLocaleString()}: ${count(value, noun)}`
    return bar(index, value / highest, tooltip)
  })
  const drawingAttributes = {
    viewBox: `0 0 ${hours.length} 1`,
    preserveAspectRatio: 'none',
    role: 'img',
    'aria-label': `By the hour: ${values.join(', ')}`,
  }

  const totalLabel = element('strong', {}, total.toLocaleString())
  const heading = line(totalLabel, note(`${plural(total, noun)} in 24 hours`))
  const drawing = element('svg', drawingAttributes, bars)
  const axis = div('bar', note('24 hours ago'), note('now'))
  return div(`card pad chart ${className}`, heading, drawing, axis)
}

function bar(index, shareOfHighest, tooltip) {
  // An hour in which anything happened stays visible, however busy the others were.
  const height = shareOfHighest === 0 ? 0 : Math.max(minBarHeight, shareOfHighest)
  const box = { x: index + barMargin, width: barWidth, y: 1 - height, height }
  return element('rect', box, element('title', {}, tooltip))
}
