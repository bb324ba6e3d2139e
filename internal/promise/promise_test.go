package promise

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"pbstream/internal/backchannel"
	"pbstream/internal/server"
)

const root = "../.."

func TestTheGoAPIStays(t *testing.T) {
	list := exec.CommandContext(t.Context(), "go", "list", "-export", "-f", "{{.ImportPath}} {{.Export}}", root+"/pkg/...")
	list.Stderr = os.Stderr
	output, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	var offered []string
	for line := range bytes.Lines(output) {
		path, archive, _ := strings.Cut(strings.TrimSpace(string(line)), " ")
		if strings.Contains(path, "/internal/") {
			continue
		}
		pkg, err := importer.ForCompiler(token.NewFileSet(), "gc", func(string) (io.ReadCloser, error) { return os.Open(archive) }).Import(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				offered = append(offered, describe(pkg.Name()+"."+name, pkg.Scope().Lookup(name))...)
			}
		}
	}
	Keeps(t, "testdata/api.txt", offered)
}

// describe gives a line for an object, and for each field and method that it exports.
func describe(name string, object types.Object) (lines []string) {
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf("%s %s = %s", name, spell(object.Type()), object.Val())}
	case *types.TypeName:
		if fields, ok := object.Type().Underlying().(*types.Struct); ok {
			lines = []string{name + " type struct"}
			for field := range fields.Fields() {
				if field.Exported() {
					lines = append(lines, name+"."+field.Name()+" "+spell(field.Type()))
				}
			}
		} else {
			lines = []string{name + " type " + spell(object.Type().Underlying())}
		}
		for method := range types.NewMethodSet(types.NewPointer(object.Type())).Methods() {
			if method.Obj().Exported() {
				lines = append(lines, name+"."+method.Obj().Name()+" "+spell(method.Type()))
			}
		}
		return lines
	}
	return []string{name + " " + spell(object.Type())}
}

// spell leaves out the names of a function's parameters, which no caller depends on.
func spell(t types.Type) string {
	nameless := func(tuple *types.Tuple) *types.Tuple {
		var all []*types.Var
		for v := range tuple.Variables() {
			all = append(all, types.NewParam(token.NoPos, nil, "", v.Type()))
		}
		return types.NewTuple(all...)
	}
	if f, ok := t.(*types.Signature); ok {
		t = types.NewSignatureType(nil, nil, nil, nameless(f.Params()), nameless(f.Results()), f.Variadic())
	}
	return types.TypeString(t, (*types.Package).Name)
}

// Many metrics have samples only while something happens, so this reads the source and not a running program.
func TestMetricsAndRoutesStay(t *testing.T) {
	metrics, routes := []string{}, []string{"GET " + server.StatusPath, "POST " + backchannel.Path}
	err := filepath.WalkDir(root+"/internal", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for node := range ast.Preorder(file) {
			switch node := node.(type) {
			case *ast.CallExpr:
				switch called := types.ExprString(node.Fun); {
				case called == "monitor.Gauge" || called == "monitor.Counter":
					metrics = append(metrics, fmt.Sprint(literal(node.Args[0]), " ", strings.ToLower(called[len("monitor."):]), " ", literals(node.Args[2:])))
				case strings.HasSuffix(called, "mux.Handle") || strings.HasSuffix(called, "mux.HandleFunc"):
					if _, spelt := node.Args[0].(*ast.BasicLit); spelt {
						routes = append(routes, literal(node.Args[0]))
					}
				}
			case *ast.CompositeLit:
				if node.Type != nil && types.ExprString(node.Type) == "prometheus.HistogramOpts" {
					metrics = append(metrics, literal(node.Elts[0].(*ast.KeyValueExpr).Value)+" histogram")
				}
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	Keeps(t, "testdata/metrics.txt", metrics)
	Keeps(t, "testdata/routes.txt", routes)
}

// literal returns a string's text, or else the expression as it is written.
func literal(e ast.Expr) string {
	if basic, ok := e.(*ast.BasicLit); ok {
		text, _ := strconv.Unquote(basic.Value)
		return text
	}
	return types.ExprString(e)
}

func literals(all []ast.Expr) (texts []string) {
	for _, e := range all {
		texts = append(texts, literal(e))
	}
	return texts
}
