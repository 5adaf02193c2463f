// The bodies of the /v1 routes, as far as the checked files use them. See internal/api/wire.

export interface List<T> {
  items: T[]
  total: number
  nextCursor: string | null
}

export type Permission = 'token' | 'check' | 'moderate' | 'manage'

export interface Me {
  user: string | null
  addresses: boolean
}

export interface Enforcement {
  removed: number
  updated: number
  pending: boolean
}

export interface Touched {
  items: { user: string, identity: string, name: string | null, room: string }[]
  total: number
  spared: number
  partial: boolean
}

export type RestrictionKind = 'lock' | 'mute'

export interface Restriction {
  id: string
  kind: RestrictionKind
  scope: string
  appliesTo: 'newcomers' | 'everyone'
  admitted: string[]
  channels: string[] | null
  reason: string | null
  message: string | null
  issuedBy: string | null
  keyMadeBy: string | null
  issuedAt: string
  expiresAt: string | null
  liftedAt: string | null
  liftedBy: string | null
  liftKeyMadeBy: string | null
  liftReason: string | null
  active: boolean
}

export interface RestrictionOutcome extends Restriction {
  enforcement: Enforcement
}

export interface RestrictionPreview extends Restriction {
  touched: Touched
}

export interface RestrictionEvent {
  type: 'restriction' | 'restriction_lifted' | 'restriction_expired' | 'restriction_admitted' | 'restriction_unadmitted'
  at: string
  actor: string | null
  keyMadeBy: string | null
  restriction: Restriction
  users?: string[]
}

export interface Waiter {
  user: string
  name: string | null
  firstAttemptAt: string
  lastAttemptAt: string
}

export interface Room {
  name: string
  scope: string
  restrictions: Restriction[]
}

export interface Participant {
  user: string | null
  name: string | null
  joinedAt: string
  muted: boolean
  ipTag: string | null
}

export type SanctionKind = 'warning' | 'mute' | 'kick' | 'ban'

export interface SanctionRequest {
  kind: SanctionKind
  user: string
  userName?: string
  scope: string
  reason: string
  message?: string
  duration?: string
  channels?: string[]
  includeAlts?: boolean
  includeIp?: boolean
  ipDuration?: string
}

export interface Sanction {
  user: string
  expiresAt: string | null
  active: boolean
  includeIp?: boolean
  ipExpiresAt?: string
}

export interface Coverage {
  devices: number
  accounts: number
  devicesLeftOut: number
  addresses: number
  addressesLeftOut: number
  others?: Touched
}

export interface Outcome extends Sanction {
  enforcement: Enforcement
  coverage?: Coverage
}

export interface BatchResults {
  items: { sanction?: Outcome, error?: string }[]
}

export interface Status {
  muted: boolean
  mute: Sanction | null
  channels: string[] | null
  locked: boolean
  restriction: Restriction | null
}
