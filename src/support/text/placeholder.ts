// At the start of a comment: 'TODO' is also a common value, and "add TODO table" a description.
export const PLACEHOLDER = /(?:^|[ \t;])(?:--|\/\/|\/?\*|#)[ \t]*TODO\b/m;
