package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/gatehouse-gate/gatehouse/internal/serve"
)

// completeFlags acts on two tags of a flag. With `secret:""`, the value can be read
// from the file that NAME_FILE names. With `url:""`, it must be an http or https
// URL, or one of the further schemes listed.
func completeFlags(command *kong.Context) error {
	for _, flag := range command.Flags() {
		if flag.Tag.Has("secret") {
			if err := readSecretFile(flag); err != nil {
				return err
			}
		}
		if flag.Tag.Has("url") && flag.Target.String() != "" {
			moreSchemes := strings.Fields(flag.Tag.Get("url"))
			if _, err := serve.ParseURL(flag.Target.String(), moreSchemes...); err != nil {
				return fmt.Errorf("%s: %w", flag.Envs[0], err)
			}
		}
	}
	return nil
}

// readSecretFile sets a flag from the file that NAME_FILE names, if that variable is set.
func readSecretFile(flag *kong.Flag) error {
	name := flag.Envs[0]
	path := os.Getenv(name + "_FILE")
	if path == "" {
		return nil
	}
	given := flag.Target.String()
	if given != "" && given != flag.Default {
		return fmt.Errorf("%s and %[1]s_FILE are both set: keep one", name)
	}
	text, err := os.ReadFile(path) //nolint:gosec // The operator names the file.
	if err != nil {
		return fmt.Errorf("%s_FILE: %w", name, err)
	}
	secret := strings.TrimSpace(strings.TrimPrefix(string(text), "\uFEFF"))
	switch {
	case secret == "":
		return fmt.Errorf("%s_FILE: %s is empty", name, path)
	case strings.ContainsRune(secret, 0):
		return fmt.Errorf("%s_FILE: %s is not plain text: save it as UTF-8", name, path)
	}
	flag.Target.SetString(secret)
	return nil
}

// nameVariables adds a flag's environment variable to an error that names only the flag.
func nameVariables(parser *kong.Kong, err error) error {
	text := err.Error()
	for _, command := range parser.Model.Children {
		for _, flag := range command.Flags {
			if len(flag.Envs) > 0 && !strings.Contains(text, flag.Envs[0]) {
				text = strings.Replace(text, "--"+flag.Name+" ", "--"+flag.Name+" ("+flag.Envs[0]+") ", 1)
			}
		}
	}
	return errors.New(text + " (see --help)")
}

// unsetEmptyVariables has an empty variable count as one that is not set, which is what a blank
// in a template or an .env file means. Only a prefix can be empty on purpose.
func unsetEmptyVariables(node *kong.Node) error {
	for _, flag := range node.Flags {
		for _, name := range flag.Envs {
			if os.Getenv(name) != "" || strings.HasSuffix(name, "_PREFIX") {
				continue
			}
			if err := os.Unsetenv(name); err != nil {
				return err
			}
		}
	}
	for _, child := range node.Children {
		if err := unsetEmptyVariables(child); err != nil {
			return err
		}
	}
	return nil
}
