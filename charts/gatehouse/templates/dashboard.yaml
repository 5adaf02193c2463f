{{- if .Values.dashboard.enabled }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "gatehouse.metadata" . | nindent 2 }}
    {{- range $name, $value := .Values.dashboard.labels }}
    {{ $name | quote }}: {{ $value | quote }}
    {{- end }}
data:
  gatehouse.json: {{ .Files.Get "files/dashboard.json" | toJson }}
{{- end }}
