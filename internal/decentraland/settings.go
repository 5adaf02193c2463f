package decentraland

// Settings keep the names that Decentraland's gatekeeper gives them. The tags
// make each a flag and a variable of "gatehouse serve".
type Settings struct {
	Enabled       bool   `name:"decentraland" env:"GATEHOUSE_DECENTRALAND" help:"Serve Decentraland's routes, which give any wallet a token."`
	DurationUnit  string `name:"decentraland-duration-unit" env:"GATEHOUSE_DECENTRALAND_DURATION_UNIT" enum:"s,ms" default:"s" help:"Unit of a ban's duration on those routes: s or ms."`
	PublicReasons bool   `env:"GATEHOUSE_PUBLIC_REASONS" default:"true" negatable:"" help:"Publish the reason of a ban that was issued through those routes."`

	ModeratorToken string `env:"MODERATOR_TOKEN" secret:"" help:"Bearer token of the platform moderation routes."`
	ServiceToken   string `name:"comms-gatekeeper-auth-token" env:"COMMS_GATEKEEPER_AUTH_TOKEN" secret:"" help:"Bearer token of the ban-status routes."`
	ServerAddress  string `name:"authoritative-server-address" env:"AUTHORITATIVE_SERVER_ADDRESS" help:"Wallet of the server that runs scenes' code."`

	SceneRoomPrefix   string `env:"SCENE_ROOM_PREFIX" default:"scene-" help:"Prefix of the rooms of Genesis City's scenes."`
	WorldRoomPrefix   string `env:"WORLD_ROOM_PREFIX" default:"world-scene-room-" help:"Prefix of the rooms of worlds' scenes."`
	CommsRoomPrefix   string `env:"COMMS_ROOM_PREFIX" default:"world-" help:"Prefix of the rooms of whole worlds."`
	MessagesRoom      string `name:"private-messages-room-id" env:"PRIVATE_MESSAGES_ROOM_ID" default:"private-messages" help:"Room of private messages."`
	AllowLocalPreview bool   `env:"ALLOW_LOCAL_PREVIEW" help:"Skip scene look-ups in the realms LocalPreview and preview."`

	CatalystContentURL string `env:"CATALYST_CONTENT_URL" url:"" help:"Content server of Genesis City."`
	WorldContentURL    string `env:"WORLD_CONTENT_URL" url:"" help:"Content server of the worlds."`
	LambdasURL         string `env:"LAMBDAS_URL" url:"" help:"Lambdas server, for land rights, names and profiles."`
	SocialURL          string `name:"social-service-url" env:"SOCIAL_SERVICE_URL" url:"" help:"Social service, for privacy settings."`
	DenylistURL        string `name:"denylist-json-url" env:"DENYLIST_JSON_URL" url:"" help:"Deny list of wallets."`
	LeasesURL          string `name:"land-leases-url" env:"GATEHOUSE_LAND_LEASES_URL" url:"" help:"List of the leases of Genesis City's land."`
	EthRPCURL          string `name:"eth-rpc-url" env:"GATEHOUSE_ETH_RPC_URL" secret:"" url:"" help:"Ethereum node, for contract wallets. It serves /v1 too."`
}
