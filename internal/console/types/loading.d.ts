import type { Child } from './dom.js'
import type { List } from './wire.js'

export function reloadAll(): void
export function dataView<T>(options: {
  signal: AbortSignal, load: () => Promise<T>, render: (data: T) => Child, refreshMs?: number
}): HTMLElement
export function pagedList<T>(options: {
  signal: AbortSignal
  loadPage: (cursor: string) => Promise<List<T>>
  renderItem: (item: T) => Child
  emptyText: string
  refreshMs?: number
  pagerLabels?: { back: string, on: string }
}): HTMLElement
