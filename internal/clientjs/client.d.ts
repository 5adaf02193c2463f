/**
 * Shows the events at the top of the page, until the returned function is called.
 * @param {Gatehouse} gate
 * @param {{ texts?: Partial<typeof defaultTexts>, parent?: Element }} [options]
 * @returns {() => void}
 */
export function showBanner(gate: Gatehouse, { texts: ownTexts, parent }?: {
    texts?: Partial<typeof defaultTexts>;
    parent?: Element;
}): () => void;
/** Follows one Room for as long as that lives. Make it before the room connects. */
export class Gatehouse {
    /**
     * @param {Room} room
     * @param {string | URL} url The gate's address, with its path prefix if it has one. It may begin with ws or http.
     */
    constructor(room: Room, url: string | URL);
    /** @readonly */
    readonly room: Room;
    /**
     * Calls the listener on each event of a type, until the returned function is called.
     * @param {EventType} type
     * @param {(event: GateEvent) => void} listener
     * @returns {() => void}
     */
    on(type: EventType, listener: (event: GateEvent) => void): () => void;
    /**
     * Connects the room, and first waits out any lock. It gives false if the user is refused or the join
     * is cancelled, and fails as room.connect does on anything else.
     * @param {Credentials | (() => Credentials | Response | Promise<Credentials | Response>)} source
     *   A function is called again whenever a new token is needed.
     * @param {object} [connectOptions] They are passed on to room.connect.
     * @returns {Promise<boolean>}
     */
    join(source: Credentials | (() => Credentials | Response | Promise<Credentials | Response>), connectOptions?: object): Promise<boolean>;
    /** Stops a join that is under way. It does not end a call. */
    cancel(): void;
    /**
     * Reports someone to the moderators. If the gate declines, the error has its `status` and `code`.
     * @param {string | { identity: string }} participant
     * @param {string} reason
     * @param {{ message?: string, context?: unknown }} [details]
     * @returns {Promise<{ id: string }>}
     */
    report(participant: string | {
        identity: string;
    }, reason: string, { message, context }?: {
        message?: string;
        context?: unknown;
    }): Promise<{
        id: string;
    }>;
    #private;
}
export type EventType = "refused" | "removed" | "waiting" | "waitEnded" | "muted" | "unmuted" | "warned";
export type GateEvent = {
    type: EventType;
    /**
     * Why the user is refused, removed or waiting, if that is known.
     */
    code: "banned" | "kicked" | "locked" | null;
    /**
     * What a moderator wrote to the user. It is plain text.
     */
    message: string | null;
    /**
     * When the ban, cool-down, mute or lock ends.
     */
    expiresAt: Date | null;
    /**
     * The page on which the user can appeal.
     */
    appealUrl: string | null;
    /**
     * What a mute covers.
     */
    channels: string[];
};
/**
 * A join token, an answer of LiveKit's standard token endpoint, or what a TokenSource gives.
 */
export type Credentials = string | {
    participant_token: string;
    server_url?: string;
} | {
    participantToken: string;
    serverUrl?: string;
};
/**
 * What this module uses of livekit-client's Room.
 */
export type Room = {
    state: string;
    localParticipant: {
        sid: string;
    };
    connect(url: string, token: string, options?: object): Promise<void>;
    disconnect(): Promise<void>;
    on(event: "signalConnected" | "connected" | "reconnected" | "disconnected", listener: (reason?: number) => void): unknown;
    off(event: "connected" | "disconnected", listener: () => void): unknown;
};
/**
 * A notice, or the body of an error.
 */
export type Body = {
    id?: string | undefined;
    type?: string | undefined;
    error?: string | undefined;
    code?: "banned" | "kicked" | "locked" | null | undefined;
    message?: string | null | undefined;
    expiresAt?: string | null | undefined;
    channels?: string[] | undefined;
    appealToken?: string | undefined;
};
/**
 * What the gate or the app's backend has said. The status is 0 if it could not be reached.
 */
export type Answer = {
    status: number;
    refusal?: Body;
    retryMs?: number;
    error?: unknown;
    url?: string;
    token?: string;
};
export type Packet = {
    participantSid?: string;
    participantIdentity?: string;
    value: {
        case?: string;
        value: {
            topic?: string;
            payload: Uint8Array;
        };
    };
};
export type Engine = {
    token?: string;
    on(event: "dataPacketReceived", listener: (packet: Packet) => void): unknown;
};
declare namespace defaultTexts {
    let banned: string;
    let kicked: string;
    let locked: string;
    let removed: string;
    let waiting: string;
    let muted: string;
    let unmuted: string;
    let warned: string;
    function until(time: Date): string;
    let appeal: string;
    let dismiss: string;
    let stopWaiting: string;
}
export {};
