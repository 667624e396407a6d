//! The stream of tokens, with comments dropped and `$` directives carried out.

use marc4_files::Diagnostic;

use super::lexer::Token;
use super::{Front, Symbol};
use crate::report::Span;
use crate::switches::Switches;

pub(super) const NAMES: [&str; 8] =
    ["$INCLUDE", "$DEFINE", "$UNDEF", "$IFDEF", "$IFNDEF", "$ELSE", "$ENDIF", "$OPTIMIZE"];

/// Some fifty times what it takes to fill the largest ROM.
const MAX_TOKENS: usize = 500_000;

/// An open `$IFDEF` or `$IFNDEF`.
#[derive(Clone, Debug)]
pub(super) struct Condition {
    at: Span,
    /// Whether the text around it is being compiled.
    outer: bool,
    holds: bool,
    in_else: bool,
}

impl Front {
    /// The next token to compile.
    pub(super) fn token(&mut self) -> Option<Token> {
        if let Some(token) = self.put_back.take() {
            return Some(token);
        }
        while !self.abandoned && !self.report.is_full() {
            let Some(token) = self.token_in_file() else {
                self.close_file()?;
                continue;
            };
            self.totals.tokens += 1;
            if self.totals.tokens > MAX_TOKENS {
                self.abandon(
                    token.at,
                    Diagnostic::error(format!("the source has more than {MAX_TOKENS} words")),
                );
            }
            if !self.condition(&token) && self.is_compiling() && !self.directive(&token) {
                return Some(token);
            }
            if token.key.starts_with('"') {
                self.string(&token);
            }
        }
        self.abandoned = true;
        None
    }

    /// The token that `word` must be followed by.
    pub(super) fn operand(&mut self, word: &Token, what: &str) -> Option<Token> {
        let token = self.token_in_file();
        if token.is_none() {
            self.report.error(word.at, format!("`{}` must be followed by {what}", word.text));
        }
        token
    }

    /// The text of the string that `quote` opens. A blank after the opening quote is not part of it.
    pub(super) fn string(&mut self, quote: &Token) -> Option<Token> {
        let cursor = self.cursors.last_mut()?;
        cursor.return_to(quote.at, 1);
        if cursor.rest().starts_with([' ', '\t']) {
            cursor.advance(1);
        }
        let text = cursor.until_on_line('"');
        if text.is_none() {
            cursor.skip_line();
        }
        text
    }

    fn token_in_file(&mut self) -> Option<Token> {
        let cursor = self.cursors.last_mut()?;
        loop {
            let token = cursor.token()?;
            self.report.note_if_escape_code(token.at);
            match token.key.as_str() {
                "\\" => cursor.skip_line(),
                "(" if cursor.skip_comment() => {}
                "(" => self.report.error(token.at, "this comment has no closing `)`"),
                _ => return Some(token),
            }
        }
    }

    fn close_file(&mut self) -> Option<()> {
        let file = self.cursors.pop()?.file();
        while let Some(condition) = self.conditions.pop_if(|condition| condition.at.file as usize == file) {
            self.report.error(condition.at, "this condition has no `$ENDIF`");
        }
        Some(())
    }

    fn is_compiling(&self) -> bool {
        self.conditions.last().is_none_or(|condition| condition.outer && condition.holds != condition.in_else)
    }

    fn is_defined(&self, key: &str) -> bool {
        self.defines.contains(key)
            || match self.dictionary.get(key) {
                Some(Symbol::Variable(id)) => self.unit.variables[id].at.is_some(),
                Some(Symbol::Deferred { .. }) | None => false,
                Some(_) => true,
            }
    }

    /// Acts on `token` and returns `true` if it belongs to conditional compilation.
    fn condition(&mut self, token: &Token) -> bool {
        match token.key.as_str() {
            "$IFDEF" | "$IFNDEF" => {
                let defined = self.operand(token, "a name").is_some_and(|name| self.is_defined(&name.key));
                let outer = self.is_compiling();
                let holds = defined == (token.key == "$IFDEF");
                self.conditions.push(Condition { at: token.at, outer, holds, in_else: false });
            }
            "$ELSE" | "$ENDIF" => {
                match self.conditions.last_mut().filter(|open| open.at.file == token.at.file) {
                    None => {
                        self.report.error(token.at, format!("`{}` has no `$IFDEF` before it", token.text));
                    }
                    Some(_) if token.key == "$ENDIF" => {
                        self.conditions.pop();
                    }
                    Some(open) if open.in_else => {
                        self.report.error(token.at, "this condition already has a `$ELSE`");
                    }
                    Some(open) => open.in_else = true,
                }
            }
            _ => return false,
        }
        true
    }

    /// Acts on `token` and returns `true` if it is one of the other directives.
    fn directive(&mut self, token: &Token) -> bool {
        match token.key.as_str() {
            "$INCLUDE" => {
                if let Some(name) = self.file_name(token) {
                    self.include(&name);
                }
            }
            "$DEFINE" => {
                if let Some(name) = self.operand(token, "a name") {
                    self.defines.insert(name.key);
                }
            }
            "$UNDEF" => {
                if let Some(name) = self.operand(token, "a name") {
                    self.defines.remove(&name.key);
                }
            }
            key if is_optimize(key) => self.optimize(token),
            _ => return false,
        }
        true
    }

    /// The name after `$INCLUDE`, which may be in quotes.
    fn file_name(&mut self, directive: &Token) -> Option<Token> {
        let name = self.operand(directive, "a file name")?;
        if name.key.starts_with('"') { self.string(&name).or(Some(name)) } else { Some(name) }
    }

    /// `$OPTIMIZE -XYTRACE, + XY@!`, `$OPTIMIZE OFF`, or no qualifier for all.
    fn optimize(&mut self, directive: &Token) {
        let Some(cursor) = self.cursors.last_mut() else { return };
        cursor.return_to(directive.at, "$OPTIMIZE".len());
        let length = |text: &str| text.find(|c: char| c.is_whitespace() || c == ',').unwrap_or(text.len());
        let mut has_qualifier = false;
        loop {
            cursor.skip_on_line(',');
            let next = cursor.rest()[..length(cursor.rest())].to_ascii_uppercase();
            if !next.starts_with(['+', '-']) {
                if next == "ON" || next == "OFF" {
                    cursor.advance(next.len());
                } else if has_qualifier {
                    return;
                }
                self.switches = self.switches.with(Switches::ALL, next != "OFF");
                return;
            }
            has_qualifier = true;
            cursor.advance(1);
            cursor.skip_on_line(' ');
            let name = cursor.take(length(cursor.rest()));
            match Switches::NAMES.iter().find(|(known, _)| *known == name.key) {
                Some(&(_, switch)) => self.switches = self.switches.with(switch, next.starts_with('+')),
                None => {
                    let warning =
                        Diagnostic::warning(format!("unknown qualifier `{}` is ignored", name.text));
                    self.report
                        .add(name.at, warning.suggest(&name.text, Switches::NAMES.map(|(name, _)| name)));
                }
            }
        }
    }
}

/// The first qualifier may follow with no blank, as in `$OPTIMIZE-XYTRACE`.
fn is_optimize(key: &str) -> bool {
    key.strip_prefix("$OPTIMIZE").is_some_and(|rest| rest.is_empty() || rest.starts_with(['+', '-']))
}
