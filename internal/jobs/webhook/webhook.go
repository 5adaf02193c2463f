// Package webhook sends events to receivers in the Standard Webhooks format.
package webhook

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api/wire"
)

const (
	timeout        = 10 * time.Second
	minSecretBytes = 16
)

// Observer is told of each attempt, for metrics.
type Observer interface{ WebhookSent(ok bool) }

// Sender signs and sends events.
type Sender struct {
	signer   *standard.Webhook
	client   *http.Client
	observer Observer
}

// NewSender returns a sender that signs with a secret of the form whsec_<base64>.
func NewSender(secret string, observer Observer) (*Sender, error) {
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, "whsec_"))
	if err != nil || len(key) < minSecretBytes {
		return nil, fmt.Errorf(`must be whsec_ and at least %d bytes in base64, as from: echo "whsec_$(openssl rand -base64 32)"`, minSecretBytes)
	}
	signer, err := standard.NewWebhookRaw(key)
	// A redirect would turn the POST into a GET, whose success would mean nothing.
	client := &http.Client{Timeout: timeout, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return &Sender{signer: signer, client: client, observer: observer}, err
}

// To returns the receiver at a URL. Its name, which is stored and logged, shows
// only the host, since the rest may be a secret.
func (s *Sender) To(target *url.URL) gate.Receiver {
	sum := sha256.Sum256([]byte(target.String()))
	return gate.Receiver{Name: fmt.Sprintf("%s#%x", target.Host, sum[:8]), Take: func(ctx context.Context, e gate.Event) error {
		err := s.send(ctx, target, e)
		s.observer.WebhookSent(err == nil)
		if failure, ok := errors.AsType[*url.Error](err); ok {
			return failure.Err
		}
		return err
	}}
}

func (s *Sender) send(ctx context.Context, target *url.URL, e gate.Event) error {
	body, err := wire.EncodeEvent(e)
	if err != nil {
		return err
	}
	// Sequence numbers come again after a restore, so receivers get the random id.
	id, now := "evt_"+e.Position.ID, time.Now()
	signature, err := s.signer.Sign(id, now, body)
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, target.String(), bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Webhook-Id", id)
	request.Header.Set("Webhook-Timestamp", strconv.FormatInt(now.Unix(), 10))
	request.Header.Set("Webhook-Signature", signature)
	response, err := s.client.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	_, _ = io.CopyN(io.Discard, response.Body, 4096) // Reading it lets the connection be used again.
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("the receiver answered %d", response.StatusCode)
	}
	return nil
}
