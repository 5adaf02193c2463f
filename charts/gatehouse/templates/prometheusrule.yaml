{{- if .Values.prometheusRule.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "gatehouse.metadata" . | nindent 2 }}
    {{- range $name, $value := .Values.prometheusRule.labels }}
    {{ $name | quote }}: {{ $value | quote }}
    {{- end }}
spec:
  {{- .Files.Get "files/alerts.yaml" | nindent 2 }}
{{- end }}
