// The number beside "Queue" in the navigation: the open reports and appeals.
import { get } from './api.js'
import { element } from './dom.js'

const refreshMs = 5000

// The last count is shown while a new page waits for its first.
let lastCount = 0

export function queueCount(signal) {
  const label = element('span', { class: 'tag count' })

  function show() {
    label.hidden = lastCount === 0
    label.textContent = label.hidden ? '' : lastCount.toLocaleString()
  }

  async function update() {
    const query = { status: 'open', limit: 1 }
    try {
      const [reports, appeals] = await Promise.all([get('reports', query), get('appeals', query)])
      lastCount = reports.total + appeals.total
    } catch {
      // The page itself says what is wrong.
    }
    show()
  }

  function updateIfSeen() {
    if (!document.hidden) {
      update()
    }
  }

  const timer = setInterval(updateIfSeen, refreshMs)
  signal.addEventListener('abort', () => clearInterval(timer))
  addEventListener('changed', update, { signal })
  show()
  update()
  return label
}

// forgetQueueCount keeps one moderator's count from being shown to the next.
export function forgetQueueCount() {
  lastCount = 0
}
