// The source imports `./x.js` and means `./x.ts`.
module.exports = (request, options) => {
  if (request.startsWith('.') && request.endsWith('.js') && !options.basedir.includes('node_modules')) {
    try {
      return options.defaultResolver(`${request.slice(0, -3)}.ts`, options);
    } catch {
      // A real JavaScript file.
    }
  }
  return options.defaultResolver(request, options);
};
