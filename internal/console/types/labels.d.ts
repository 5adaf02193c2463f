import type { Child } from './dom.js'

export function pageLink(page: string, query: Record<string, string>): string
export function userLink(user: string, displayName?: string | null, scope?: string): Child
export function byline(name: string | null, keyMadeBy: string | null): Child
export function isolated(name: string): HTMLElement
export function scopeLabel(scope: string): HTMLElement
export function count(number: number, noun: string): string
