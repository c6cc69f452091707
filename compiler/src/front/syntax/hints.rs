//! What the writer of a syntax error most likely meant.

use super::Language;
use super::lexer::Token;

/// How a source must start. One that is taken for an array program may just lack its first word.
pub(crate) fn header_hint(language: Language) -> &'static str {
    match language {
        Language::Recurrence => "start with `system name(parameters)`",
        Language::Array => {
            "start with `system name(parameters)` for equations, \
             or with `program name(parameters)` for an array program"
        }
    }
}

/// A token that the parser did not expect, in its text.
pub(super) struct Stumble<'s> {
    pub(super) token: Token<'s>,
    pub(super) before: &'s str,
    /// From the token on.
    pub(super) rest: &'s str,
    pub(super) language: Language,
}

impl Stumble<'_> {
    /// `expects` tells whether a terminal of the grammar could have stood there.
    pub(super) fn hint(&self, expects: impl Fn(&str) -> bool) -> Option<String> {
        if let Some(operator) = self.compound_assignment() {
            return Some(match self.language {
                Language::Array => {
                    format!("there is no `{operator}=`; write `K := K {operator} 1`")
                }
                Language::Recurrence => format!(
                    "there is no `{operator}=`, since an element is defined once; write a \
                     reduction, as in `s = sum(x[k] for 0 <= k < n)`, or add an index, as in \
                     `s[k] = s[k - 1] {operator} x[k]`"
                ),
            });
        }
        let hint = match self.token {
            Token::Symbol(word) if expects("NAME") && word.starts_with(char::is_alphabetic) => {
                return Some(format!("`{word}` is a reserved word"));
            }
            Token::Symbol("[") if self.before.trim_end().ends_with(']') => {
                "subscripts share one pair of brackets, as in `A[i, j]`"
            }
            Token::End => {
                "a statement goes on to the next line only inside brackets, or after `,` or `|`"
            }
            Token::Symbol("=") if expects("==") => "`==` compares",
            Token::Name("in") | Token::Symbol(".") => "a range is written `0 <= i < n`",
            Token::Name(_) | Token::Symbol("(") if expects("*") => {
                "a product needs its `*`, as in `2*j`"
            }
            Token::Name(_) if expects(":=") && self.is_second_word() => header_hint(self.language),
            _ => return None,
        };
        Some(hint.into())
    }

    /// The operator of a `+=` or the like, at either half of which the parser may stop.
    fn compound_assignment(&self) -> Option<char> {
        let operator = match self.token {
            Token::Symbol("=") => self.before.chars().last(),
            Token::Symbol(_) if self.rest.chars().nth(1) == Some('=') => self.rest.chars().next(),
            _ => None,
        };
        operator.filter(|symbol| "+-*/".contains(*symbol))
    }

    /// As the name is after a misspelt `system`.
    fn is_second_word(&self) -> bool {
        let code = self.before.lines().flat_map(|line| line.split('#').next());
        code.flat_map(str::split_whitespace).count() == 1
    }
}

#[cfg(test)]
mod tests {
    use crate::Source;

    #[test]
    fn habits_from_other_languages_get_a_hint() {
        let both = "`system name(parameters)` for equations, or with `program";
        for (path, text, hint) in [
            ("s", "system s\ny = A[i][j]", "`A[i, j]`"),
            ("s", "system s\ny[i] [j] = 0", "`A[i, j]`"),
            ("s", "system s\ninput A[n][n]", "`A[i, j]`"),
            ("s", "system s\ny[i] += x[i]", "no `+=`, since an element is defined once"),
            ("s", "system s\ny *= 2", "`s[k] = s[k - 1] * x[k]`"),
            ("s", "system s\ny = y -= 2", "no `-=`"),
            ("s", "program p\nK += K.w", "write `K := K + 1`"),
            ("s", "", both),
            ("s", "input x\noutput y\ny = x", both),
            ("s", "# é\nSystem s(n)", both),
            ("s.rec", "sytem s(n)", "start with `system name(parameters)`"),
        ] {
            let error = Source::parse(path, text, |_| Err(String::new())).unwrap_err().to_string();
            assert!(error.contains(hint), "{text}\n{error}");
        }
    }
}
