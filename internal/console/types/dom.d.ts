export type Child = Node | string | number | false | null | undefined | Child[]
export type Attributes = Record<string, string | number | boolean | null | undefined | ((event: MouseEvent) => void)>

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tagName: Tag, attributes: Attributes, ...children: Child[]
): HTMLElementTagNameMap[Tag]
export function setChildren(parent: Element, ...children: Child[]): void
export function div(className: string, ...children: Child[]): HTMLDivElement
