import type { Child } from './dom.js'
import type { Choice } from './forms.js'
import type { SanctionKind } from './wire.js'

export const maxReasonLength: number
export const maxMessageLength: number
export const kinds: Record<SanctionKind, { verb: string, pastTense: string, tone?: string }>
export const channelChoices: Choice[]
export function storableName(name: string | null): string | undefined
export function issueFields(kind: SanctionKind, roomScope: string): Child
