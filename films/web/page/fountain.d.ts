/** The bundler imports a screenplay as its text. */
declare module '*.fountain' {
  const text: string;
  export default text;
}
