apiVersion: v2
name: gatehouse
description: Join tokens and moderation for LiveKit, where a ban holds.
type: application
version: 0.1.0
appVersion: "0.1.0"
