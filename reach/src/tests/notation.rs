//! Reads programs written as s-expressions: `(def main (if (any) (fail 1) 0)) (def f (fun (x) x))`.
//! The first definition is the entry point.

use std::iter::Peekable;
use std::sync::Arc;

use crate::ir::*;

enum Tree<'a> {
    Word(&'a str),
    List(Vec<Tree<'a>>),
}

pub(super) fn parse(text: &str) -> Program {
    let spaced = text.replace('(', " ( ").replace(')', " ) ");
    let items = list(&mut spaced.split_whitespace().peekable());
    let names: Vec<&str> = items.iter().map(|item| item.items()[1].word()).collect();
    let definitions = items.iter().zip(&names).map(|(item, name)| {
        let mut reader = Reader { names: &names, builder: Builder::default(), scope: Vec::new() };
        let body = reader.term(&item.items()[2]);
        reader.builder.finish(name, body)
    });
    Program { definitions: definitions.collect(), entry: 0 }
}

/// `None`, or `Some` with a payload.
pub(super) fn option(tag: u32) -> Arc<Constructor> {
    Arc::new(Constructor { variant: "option".into(), tag, name: ["None", "Some"][tag as usize].into() })
}

/// `Leaf`, or `Node` with a payload.
pub(super) fn tree(tag: u32) -> Arc<Constructor> {
    Arc::new(Constructor { variant: "tree".into(), tag, name: ["Leaf", "Node"][tag as usize].into() })
}

/// Those of every record.
pub(super) const FIELDS: [&str; 2] = ["a", "b"];

const PRIMITIVES: [(&str, Primitive); 9] = [
    ("::", Primitive::Cons),
    ("@", Primitive::Append),
    ("^", Primitive::Concat),
    ("compare", Primitive::Compare),
    ("show", Primitive::Show),
    ("chars", Primitive::Chars),
    ("ref", Primitive::NewCell),
    ("!", Primitive::ReadCell),
    (":=", Primitive::WriteCell),
];

#[derive(Default)]
pub(super) struct Builder {
    terms: Vec<Term>,
    variables: Vec<smol_str::SmolStr>,
    imports: Vec<u32>,
}

impl Builder {
    pub(super) fn add(&mut self, term: Term) -> TermId {
        self.terms.push(term);
        TermId(self.terms.len() as u32 - 1)
    }

    pub(super) fn variable(&mut self, name: &str) -> VarId {
        self.variables.push(name.into());
        VarId(self.variables.len() as u32 - 1)
    }

    pub(super) fn global(&mut self, definition: usize) -> Term {
        self.imports.push(definition as u32);
        Term::Global(self.imports.len() as u32 - 1)
    }

    pub(super) fn finish(self, name: &str, body: TermId) -> Linked {
        let Builder { terms, variables, imports } = self;
        Linked { definition: Arc::new(Definition { name: name.into(), terms, variables, body }), imports }
    }
}

fn list<'a>(words: &mut Peekable<impl Iterator<Item = &'a str>>) -> Vec<Tree<'a>> {
    let mut items = Vec::new();
    while let Some(word) = words.next().filter(|&word| word != ")") {
        items.push(if word == "(" { Tree::List(list(words)) } else { Tree::Word(word) });
    }
    items
}

impl<'a> Tree<'a> {
    fn word(&self) -> &'a str {
        if let Tree::Word(word) = self { word } else { "" }
    }

    fn items(&self) -> &[Tree<'a>] {
        if let Tree::List(items) = self { items } else { &[] }
    }
}

struct Reader<'a> {
    names: &'a [&'a str],
    builder: Builder,
    scope: Vec<(&'a str, VarId)>,
}

impl<'a> Reader<'a> {
    fn bind(&mut self, name: &Tree<'a>) -> VarId {
        let variable = self.builder.variable(name.word());
        self.scope.push((name.word(), variable));
        variable
    }

    fn term(&mut self, tree: &Tree<'a>) -> TermId {
        let scope = self.scope.len();
        let term = match tree {
            Tree::Word(word) => self.atom(word),
            Tree::List(items) if items.is_empty() => Term::Unit,
            Tree::List(items) => ansa_host::recurse(|| self.form(&items[0], &items[1..])),
        };
        self.scope.truncate(scope);
        self.builder.add(term)
    }

    fn terms(&mut self, trees: &[Tree<'a>]) -> Box<[TermId]> {
        trees.iter().map(|tree| self.term(tree)).collect()
    }

    fn atom(&mut self, word: &str) -> Term {
        if let Some(&(_, variable)) = self.scope.iter().rfind(|bound| bound.0 == word) {
            return Term::Var(variable);
        }
        match word {
            "true" | "false" => Term::Bool(word == "true"),
            "None" => Term::Construct { constructor: option(0), payload: None },
            "Leaf" => Term::Construct { constructor: tree(0), payload: None },
            "stop" => Term::Stop,
            _ if word.starts_with('"') => Term::String(word.trim_matches('"').into()),
            _ => match self.names.iter().position(|name| *name == word) {
                Some(definition) => self.builder.global(definition),
                None => Term::Int(word.parse().unwrap()),
            },
        }
    }

    fn form(&mut self, head: &Tree<'a>, rest: &[Tree<'a>]) -> Term {
        let number = |index: usize| rest[index].word().parse::<u32>().unwrap();
        if let Some(&(_, op)) = PRIMITIVES.iter().find(|(name, _)| *name == head.word()) {
            return Term::Primitive { op, args: self.terms(rest) };
        }
        let op = match head.word() {
            "+" => BinaryOp::Add,
            "-" => BinaryOp::Subtract,
            "*" => BinaryOp::Multiply,
            "/" => BinaryOp::Divide,
            "%" => BinaryOp::Remainder,
            "==" => BinaryOp::Equal,
            "<" => BinaryOp::Less,
            "not" => return Term::Unary { op: UnaryOp::Not, operand: self.term(&rest[0]) },
            "fun" => {
                let params = rest[0].items().iter().map(|name| self.bind(name)).collect();
                return Term::Lambda { params, body: self.term(&rest[1]) };
            }
            "let" => {
                let value = self.term(&rest[1]);
                return Term::Let { var: self.bind(&rest[0]), value, body: self.term(&rest[2]) };
            }
            "rec" => {
                let bindings = Box::new([(self.bind(&rest[0]), self.term(&rest[1]))]);
                return Term::LetRec { bindings, body: self.term(&rest[2]) };
            }
            "if" => {
                let parts = self.terms(rest);
                return Term::If { condition: parts[0], then: parts[1], otherwise: parts[2] };
            }
            // `(match option if-none name if-some)`
            "match" => {
                let (scrutinee, none) = (self.term(&rest[0]), self.term(&rest[1]));
                let payload = Some(Box::new(Pattern::Var(self.bind(&rest[2]))));
                let some = (Pattern::Construct { constructor: option(1), payload }, self.term(&rest[3]));
                return Term::Match { scrutinee, arms: Box::new([some, (Pattern::Wildcard, none)]) };
            }
            "Some" => return Term::Construct { constructor: option(1), payload: Some(self.term(&rest[0])) },
            // `(uncons list if-empty head tail if-not)`
            "uncons" => {
                let (scrutinee, empty) = (self.term(&rest[0]), self.term(&rest[1]));
                let pattern = Pattern::Cons([2, 3].map(|index| Pattern::Var(self.bind(&rest[index]))).into());
                return Term::Match { scrutinee, arms: [(pattern, self.term(&rest[4])), (Pattern::Nil, empty)].into() };
            }
            "Node" => return Term::Construct { constructor: tree(1), payload: Some(self.term(&rest[0])) },
            "list" => return Term::List(self.terms(rest)),
            "record" => return Term::Record(FIELDS.into_iter().map(Into::into).zip(self.terms(rest)).collect()),
            "tuple" => return Term::Tuple(self.terms(rest)),
            "any" if rest.is_empty() => return Term::Any(Arc::new(Domain::Bool)),
            "any" => {
                return Term::Any(Arc::new(Domain::Tuple((0..number(0)).map(|_| Domain::Bool.into()).collect())));
            }
            "any_int" => return Term::AnyInt { low: self.term(&rest[0]), high: self.term(&rest[1]) },
            "fail" => return Term::Fail(Label(number(0))),
            "mark" => return Term::Mark { label: Label(number(0)), body: self.term(&rest[1]) },
            _ => return Term::Apply { callee: self.term(head), args: self.terms(rest) },
        };
        Term::Binary { op, left: self.term(&rest[0]), right: self.term(&rest[1]) }
    }
}
