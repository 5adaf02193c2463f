package metrics

import (
	"slices"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

const namespace = "gatehouse"

// buckets span a cached decision and a call that runs into its deadline.
var buckets = []float64{.0001, .00025, .0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 30}

// label is a label with every value that it can have.
type label struct {
	name   string
	values []string
}

type factory struct{ promauto.Factory }

// counters registers a counter, with a series at zero for each mix of labels.
func (f factory) counters(name, help string, labels ...label) *prometheus.CounterVec {
	var names []string
	series := [][]string{nil}
	for _, l := range labels {
		names = append(names, l.name)
		var longer [][]string
		for _, values := range series {
			for _, value := range l.values {
				longer = append(longer, append(slices.Clone(values), value))
			}
		}
		series = longer
	}
	vec := f.NewCounterVec(prometheus.CounterOpts{Namespace: namespace, Name: name, Help: help}, names)
	for _, values := range series {
		vec.WithLabelValues(values...)
	}
	return vec
}

func (f factory) gauges(name, help string, labels ...string) *prometheus.GaugeVec {
	return f.NewGaugeVec(prometheus.GaugeOpts{Namespace: namespace, Name: name, Help: help}, labels)
}

func (f factory) histograms(name, help string, labels ...string) *prometheus.HistogramVec {
	return f.NewHistogramVec(prometheus.HistogramOpts{Namespace: namespace, Name: name, Help: help, Buckets: buckets}, labels)
}
