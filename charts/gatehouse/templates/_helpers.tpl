{{- define "gatehouse.name" -}}
{{- ternary .Release.Name (printf "%s-gatehouse" .Release.Name) (contains "gatehouse" .Release.Name) | trunc 55 | trimSuffix "-" -}}
{{- end -}}

{{- define "gatehouse.selector" -}}
app.kubernetes.io/name: gatehouse
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "gatehouse.metadata" -}}
name: {{ include "gatehouse.name" . }}
namespace: {{ .Release.Namespace | quote }}
labels:
  {{- include "gatehouse.selector" . | nindent 2 }}
  app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
  app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end -}}

{{- define "gatehouse.clientUrl" -}}
{{- if .Values.clientUrl -}}
{{ .Values.clientUrl }}
{{- else if .Values.ingress.enabled -}}
{{ ternary "ws" "wss" (empty .Values.ingress.tlsSecretName) }}://{{ .Values.ingress.host }}
{{- else -}}
{{ .Values.livekit.url }}
{{- end -}}
{{- end -}}
