// Handlebars repeats a few long phrases in all the code that it generates. Every run loads the stored code of every
// built-in template, so these are kept as "~" and a capital, and spelled out only in the templates that it uses.
const PHRASES = [
  '~',
  `lookupProperty = container.lookupProperty || function(parent, propertyName) {
        if (Object.prototype.hasOwnProperty.call(parent, propertyName)) {
          return parent[propertyName];
        }
        return undefined
    }`,
  'depth0 != null ? depth0 : (container.nullContext || {})',
  '":function(container,depth0,helpers,partials,data) {\n    var stack1, ',
  '",false,{"name":"$name","hash":{},"data":data,"loc":{"start":{"line":',
  '",false,{"name":"$field","hash":{},"data":data,"loc":{"start":{"line":',
  ',{"name":"$print","hash":{},"data":data,"loc":{"start":{"line":',
  '"data":data,"helpers":helpers,"partials":partials,"decorators":container.decorators}',
  '((stack1 = lookupProperty(helpers,"$print").call(',
  '((stack1 = container.invokePartial(lookupProperty(partials,"',
  'lookupProperty(helpers,"$name").call(',
  'lookupProperty(helpers,"$field").call(',
  '")||(depth0 && lookupProperty(depth0,"',
  '"))||container.hooks.helperMissing).call(',
  '","hash":{},"fn":container.program(',
  ', data, 0),"inverse":container.noop,',
  '"data":data,"loc":{"start":{"line":',
  ')) != null ? stack1 : "")',
  'lookupProperty(helpers,"',
  ',"scope":"item"},{"name":"',
  ',"scope":"root"},{"name":"',
  '","line":',
  '{"name":"',
  ',depth0,"',
  '\n    + ',
  '"',
];

const FIRST_LETTER = 'A'.charCodeAt(0);

export function abbreviated(code: string): string {
  // Messages name only the line.
  const plain = code.replace(/("loc":\{"start":\{"line":\d+),"column":\d+\},"end":\{[^}]*\}/g, '$1}');
  return PHRASES.reduce(
    (text, phrase, index) => text.replaceAll(phrase, `~${String.fromCharCode(FIRST_LETTER + index)}`),
    plain,
  );
}

export function spelledOut(code: string): string {
  return code.replace(/~[A-Z]/g, (mark) => String(PHRASES[mark.charCodeAt(1) - FIRST_LETTER]));
}
