import type { Attributes } from './dom.js'

export function durationField(label: string, presets: string[], attributes: Attributes): HTMLElement
export function scopeField(roomScope?: string): HTMLLabelElement
