apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "gatehouse.name" . }}-defaults
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "gatehouse.selector" . | nindent 4 }}
data:
  {{- include "gatehouse.defaults" . | nindent 2 }}
