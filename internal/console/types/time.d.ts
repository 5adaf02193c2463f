export function timeLabel(time: string): HTMLTimeElement
