// Relative addresses let the site be served from any folder. The tour is ../examples.
export default { base: "./", worker: { format: "es" }, server: { fs: { allow: [".", "../examples"] } } };
