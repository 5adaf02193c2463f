{{- $sqlite := eq .Values.store.type "sqlite" }}
{{- if and $sqlite (or (gt (int .Values.replicaCount) 1) .Values.autoscaling.enabled) }}
{{- fail "SQLite serves one replica: for a replicaCount above 1, or autoscaling, set store.type to postgres" }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "gatehouse.metadata" . | nindent 2 }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ .Values.replicaCount }}
  {{- end }}
  strategy:
    {{- if $sqlite }}
    type: Recreate
    {{- else }}
    type: RollingUpdate
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
    {{- end }}
  selector:
    matchLabels:
      {{- include "gatehouse.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "gatehouse.selector" . | nindent 8 }}
      annotations: {{ toJson .Values.podAnnotations }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: {{ add .Values.shutdownDelaySeconds 25 }}
      imagePullSecrets: {{ toJson .Values.imagePullSecrets }}
      nodeSelector: {{ toJson .Values.nodeSelector }}
      tolerations: {{ toJson .Values.tolerations }}
      affinity: {{ toJson .Values.affinity }}
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: gatehouse
          image: "{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args: [serve]
          envFrom:
            - secretRef: {name: {{ .Values.existingSecret | quote }}}
          env:
            - {name: LIVEKIT_URL, value: {{ .Values.livekit.url | quote }}}
            - {name: GATEHOUSE_CLIENT_URL, value: {{ include "gatehouse.clientUrl" . | quote }}}
            - {name: GATEHOUSE_LISTEN, value: ":8080"}
            - {name: GATEHOUSE_METRICS_LISTEN, value: ":9464"}
            - {name: GATEHOUSE_LOG_FORMAT, value: json}
            - name: GATEHOUSE_STORE
              {{- if $sqlite }}
              value: /data/gatehouse.db
              {{- else }}
              valueFrom:
                secretKeyRef: {name: {{ .Values.existingSecret | quote }}, key: GATEHOUSE_STORE}
            # A lone pod has nobody to hand over to, so only these wait.
            - {name: GATEHOUSE_SHUTDOWN_DELAY, value: "{{ .Values.shutdownDelaySeconds }}s"}
              {{- end }}
            {{- range $name, $value := .Values.env }}
            - {name: {{ $name | quote }}, value: {{ $value | quote }}}
            {{- end }}
          ports:
            - {name: http, containerPort: 8080}
            - {name: metrics, containerPort: 9464}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 3
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 3
            timeoutSeconds: 3
          resources: {{ toJson .Values.resources }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            {{- if $sqlite }}
            - {name: data, mountPath: /data}
            {{- end }}
      volumes:
        - {name: tmp, emptyDir: {}}
        {{- if $sqlite }}
        - name: data
          persistentVolumeClaim: {claimName: {{ .Values.store.existingClaim | default (include "gatehouse.name" .) | quote }}}
        {{- end }}
