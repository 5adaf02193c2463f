# Build the image from the Dockerfile, and push it to a registry of your own.
image:
  repository: gatehouse
  tag: "" # Defaults to the chart's appVersion.
  pullPolicy: IfNotPresent
imagePullSecrets: []

# More than one needs store.type postgres.
replicaCount: 1

livekit:
  url: ws://livekit-server
# The URL that clients are handed. It defaults to the Ingress, which is the proxy, or
# else to LiveKit's URL.
clientUrl: ""

# A Secret whose keys are settings. It must hold LIVEKIT_API_KEY and
# LIVEKIT_API_SECRET, and with PostgreSQL GATEHOUSE_STORE. It may hold any other,
# such as GATEHOUSE_ADMIN_TOKEN and GATEHOUSE_REDIS_URL. A setting in the Secret
# beats what follows from the values here, and one in env beats both.
existingSecret: gatehouse

store:
  type: sqlite # Or postgres.
  # The volume of SQLite. It is kept when the release is deleted.
  size: 2Gi
  storageClass: ""
  existingClaim: ""

# Further settings, such as GATEHOUSE_DECENTRALAND: "true". Give GATEHOUSE_LISTEN,
# GATEHOUSE_METRICS_LISTEN and GATEHOUSE_SHUTDOWN_DELAY here and not in the Secret: the
# pod's ports and grace period must follow them, and the chart cannot read the Secret.
env: {}

# How long a pod goes on serving after it is told to stop, while it leaves the Service.
shutdownDelaySeconds: 10

resources:
  requests: {cpu: 100m, memory: 128Mi}
  limits: {memory: 512Mi}

service:
  type: ClusterIP
  port: 80

ingress:
  enabled: false
  className: ""
  host: ""
  tlsSecretName: ""
  # A call's WebSocket must outlast the controller's time-outs.
  annotations:
    nginx.ingress.kubernetes.io/proxy-read-timeout: "3600"
    nginx.ingress.kubernetes.io/proxy-send-timeout: "3600"
    nginx.ingress.kubernetes.io/proxy-body-size: 8m

podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

autoscaling:
  enabled: false
  minReplicas: 2
  maxReplicas: 10
  targetCPUUtilizationPercentage: 70

networkPolicy:
  enabled: true
  # Peers that may reach the API and the proxy. Empty is anyone.
  from: []
  # Peers that may reach /metrics.
  metricsFrom:
    - namespaceSelector: {}

# These two need the Prometheus Operator.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
prometheusRule:
  enabled: false
  labels: {}

# A ConfigMap that Grafana's sidecar loads.
dashboard:
  enabled: false
  labels: {grafana_dashboard: "1"}

podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
