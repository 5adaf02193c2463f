package compat

import (
	"regexp"
	"strings"
)

var (
	metricType  = regexp.MustCompile(`^# TYPE (gatehouse_\w+) (\w+)`)
	metricLabel = regexp.MustCompile(`(\w+)="([^"]*)"`)
)

// addMetrics adds the gate's own metrics in the text of /metrics, with their types
// and labels. It adds the values of a counter's labels too, since a counter has all
// its series from the start.
func (s Surface) addMetrics(text string) {
	var name, kind string
	for line := range strings.Lines(text) {
		if match := metricType.FindStringSubmatch(line); match != nil {
			name, kind = "metric "+match[1], match[2]
			s.add(name, kind)
		}
		if !strings.HasPrefix(line, "gatehouse_") {
			continue
		}
		for _, label := range metricLabel.FindAllStringSubmatch(line, -1) {
			if kind == "counter" {
				s.add(name, "label "+label[1]+"="+label[2])
			} else {
				s.add(name, "label "+label[1])
			}
		}
	}
}
