// Gives the vendored hls.js the types of the package that it was copied from.
export * from "hls.js";
export { default } from "hls.js";
