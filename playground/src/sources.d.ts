// The bundler reads both languages as text.

declare module "*.rec" {
  const text: string;
  export default text;
}

declare module "*.isa" {
  const text: string;
  export default text;
}
