package e2e

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

var screenshots = flag.String("screenshots", "", "folder to save screenshots of the console to")

// tab is a page in headless Chromium.
type tab struct {
	t   *testing.T
	ctx context.Context //nolint:containedctx // It is chromedp's handle of the tab.
}

var chromium rig.Shared[context.Context]

// startBrowser opens a window that shares no storage with any other. Its further tabs share its own.
func startBrowser(t *testing.T) tab {
	t.Helper()
	return tab{t, chromium.Get(t, startChromium)}.newTab(chromedp.WithNewBrowserContext())
}

// startChromium starts the one that CHROMIUM names, or one on PATH.
func startChromium(t rig.T) context.Context {
	t.Helper()
	program := os.Getenv("CHROMIUM")
	for _, name := range []string{"chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil && program == "" {
			program = path
		}
	}
	if program == "" {
		t.Fatalf(`Chromium is not installed: "make test" installs it`)
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.WSURLReadTimeout(2*rig.Patience),
		chromedp.DisableGPU, chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("use-fake-device-for-media-stream", true), chromedp.Flag("use-fake-ui-for-media-stream", true))
	ctx, cancel := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	rig.Check(t, chromedp.Do(ctx))
	return ctx
}

// newTab fails the test on a script's error, and on a breach of the page's policy.
func (b tab) newTab(options ...chromedp.ContextOption) tab {
	b.t.Helper()
	ctx, cancel := chromedp.NewContext(b.ctx, options...)
	b.t.Cleanup(cancel)
	rig.Check(b.t, chromedp.Do(ctx))
	b.ctx = ctx
	send(b, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: `window.faults = ''
		for (const type of ['error', 'unhandledrejection', 'securitypolicyviolation'])
			addEventListener(type, (e) => { faults += e.message ?? e.reason?.stack ?? e.violatedDirective })`})
	b.t.Cleanup(func() { equal(b.t, "the page's faults", b.eval("window.faults ?? ''"), "") })
	b.screen(1100, 720, "light")
	return b
}

func act[T any](b tab, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, rig.Patience)
	defer cancel()
	_, err := chromedp.Call(ctx, page.BringToFront, cdp.Empty{})
	rig.Check(b.t, err)
	result, err := chromedp.Run(ctx, action)
	rig.Check(b.t, err)
	return result
}

func send[P, R any](b tab, command cdp.Command[P, R], params P) {
	b.t.Helper()
	act(b, func(ctx context.Context, _ *chromedp.Target) (R, error) { return chromedp.Call(ctx, command, params) })
}

func (b tab) open(url string) { b.t.Helper(); act(b, chromedp.Navigate(url)) }

func (b tab) screen(width, height int64, scheme string) {
	b.t.Helper()
	act(b, chromedp.EmulateViewport(width, height))
	send(b, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
}

func (b tab) eval(expression string) string {
	b.t.Helper()
	return act(b, chromedp.Evaluate[string]("String("+expression+")"))
}

func (b tab) text() string { b.t.Helper(); return b.eval("document.body.innerText") }

// sees waits until the page has loaded and shows each text.
func (b tab) sees(texts ...string) {
	b.t.Helper()
	for _, text := range texts {
		rig.Eventually(b.t, "the page shows "+text, func() bool {
			return strings.Contains(b.text(), text) && b.eval("!document.querySelector('[aria-busy]')") == "true"
		})
	}
}

// click clicks, with the mouse, the button, link or box of that label or text, in the
// dialog if one is open.
func (b tab) click(label string) { b.t.Helper(); act(b, chromedp.MouseClickXY(b.find(label))) }

// find scrolls to a control, and returns where its middle is.
func (b tab) find(label string) (x, y float64) {
	b.t.Helper()
	quoted, _ := json.Marshal(label) // A string always encodes.
	rig.Eventually(b.t, "there is a control "+label, func() bool {
		_, err := fmt.Sscan(b.eval(`(() => {
			const control = [...(document.querySelector('dialog[open]') ?? document).querySelectorAll('button, a, .check, [type=checkbox]')]
				.find((e) => !e.hidden && !e.disabled && (e.ariaLabel ?? e.textContent) === `+string(quoted)+`)
			control?.scrollIntoView({block: 'center'})
			const box = control?.getBoundingClientRect()
			return box && (box.x + box.width / 2) + ' ' + (box.y + box.height / 2)
		})()`), &x, &y)
		return err == nil
	})
	return x, y
}

// keys types into whatever has the focus.
func (b tab) keys(text string) { b.t.Helper(); act(b, chromedp.KeyEvent(text)) }

// shoot checks that the page fits its screen, and saves it if that was asked for.
func (b tab) shoot(name string) {
	b.t.Helper()
	equal(b.t, name+" fits the screen", b.eval("document.documentElement.scrollWidth <= innerWidth"), "true")
	if *screenshots != "" {
		b.eval("document.getElementById('toasts')?.replaceChildren()")
		png := act(b, chromedp.CaptureScreenshot())
		rig.Check(b.t, os.WriteFile(filepath.Join(*screenshots, name+".png"), png, 0o644))
	}
}

func (b tab) signIn(url, token string) {
	b.t.Helper()
	b.open(url + "/console")
	b.sees("Sign in")
	b.keys(token + "\r")
	b.sees("Sign out")
}
