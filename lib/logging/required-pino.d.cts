/** nestjs-pino as `require` gives it. */
export declare function requireNestjsPino(): unknown;
