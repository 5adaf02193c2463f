type Query = Record<string, string | number | boolean | undefined>

export function get<T>(path: string, query?: Query): Promise<T>
export function write<T>(method: string, path: string, body?: object): Promise<T>
export function send(path: string, options: RequestInit): Promise<Response>
