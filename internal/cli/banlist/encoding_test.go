package banlist

import (
	"strings"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestAnotherAlphabetIsReadByItsNameAndNeverGuessed(t *testing.T) {
	for name, user := range map[string]string{
		"windows-1251": "Иван", "CP1251": "Ян", "koi8-r": "пётр", "cp866": "Иван", "shift_jis": "荒らし", "Shift-JIS": "たろう", "cp932": "表",
		"euc-jp": "山田", "gbk": "张三", "gb18030": "李四", "big5": "陳大文", "euc-kr": "김철수", "cp949": "이영희", "windows-1253": "Νίκος",
		"windows-1255": "דוד", "windows-1256": "محمد", "windows-1250": "Łukasz", "iso-8859-2": "Paweł", "windows-1254": "Ayşe", "cp850": "José",
	} {
		known, err := encodingNamed(name)
		rig.Check(t, err)
		file := encoded(known, "user,reason\r\n"+user+",spam\r\n")
		if got := summary(file, Options{Scope: "/", Encoding: name}); got != user+"/spam/never" {
			t.Errorf("%s: got %s", name, got)
		}
		if got := summary(file, platform); !strings.Contains(got, "--encoding") {
			t.Errorf("%s without the flag: got %s", name, got)
		}
	}
}

func TestAWrongEncodingIsRefused(t *testing.T) {
	for name, file := range map[string]string{
		"klingon": "ada", "utf-8": "ada\nzo\xeb", "shift_jis": "ada\n\x81", "windows-1251": "\uFEFFada", "latin1": "a\x00d\x00a\x00",
	} {
		if got := summary(file, Options{Scope: "/", Encoding: name}); !strings.Contains(got, "--encoding") {
			t.Errorf("%s: got %s", name, got)
		}
	}
}
