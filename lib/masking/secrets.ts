// What a secret is. Logs, spans and endpoints all obey these lists.

/** What stands in for a hidden value, as in Spring. */
export const MASK = '******';

const words = (list: string) => list.trim().split(/\s+/);

/** A name is secret if it has one of these anywhere, in any letter case and however it is parted. */
const SECRET_STEMS = words(`
  password passwd pass-phrase pass-code secret token credential authorization cookie
  api-key access-key private-key signing-key encryption-key master-key account-key license-key
  ssh-key subscription-key session-key auth-key hmac-key client-key shared-key
  jsessionid phpsessid card-number raw-headers
`);

/** Too short to be looked for inside other words, so they count only as a name's last word. */
const SECRET_WORDS = words('pass pw pwd pin otp totp cvv cvc jwt auth bearer csrf xsrf');

/** Harmless as keys, but these carry a credential in a URL. */
const SECRET_PARAMETERS = words('key sig signature sessionid session_id connect.sid');

/** Ordinary words that have a secret one in them. */
const LOOKALIKES =
  /secretar|secretion|tokeni[sz]|passwordless|credentialed|(boarding|first|second|render|season|day)pass/g;

/** As a name's last word, these tell of a secret without being one, as in `tokenType`. */
const DESCRIPTORS = new Set(
  words(`
    count length size type kind name ttl age expiry expires expiration at in ms seconds policy
    strength required enabled status version limit budget usage used remaining attempts method
    scheme scope provider source domain consent arn file path endpoint error exception symbol
    js mjs cjs ts
  `),
);
/** These too, but Vault's `secretId` and a `resetTokenUrl` are secrets. */
const HARMLESS = /(?<!reset)(token|authorization)ur[il]$|(token|key|credential)id$|tokensdetails$/;

/**
 * A secret that can be told by its form alone. What the form's first group matches stays. The hint
 * is a piece that it always has, and that is quick to look for.
 */
type SecretForm = readonly [hint: RegExp, form: RegExp];

const CREDENTIALS: readonly SecretForm[] = [
  // A URL's credentials. The second form is a password with a raw `/`, `?` or `#`, told from a port
  // by its letters. Neither can scan far past the next `://`, which keeps the search linear.
  [/@/, /(:\/\/)(?:[^\s/?#"]+|[^\s/?#":@[]*:(?!\d+[/?#])[^\s"@]{1,128})(?=@)/g],
  [/@/, /(\w:)[^\s:@]{1,128}(?=@(?:tcp|unix)\()/g],
  [/@/, /(oracle:thin:\w+\/)[^\s@]{1,128}(?=@)/g],
  [
    /-----B/,
    /(-----BEGIN [A-Z ]{0,20}PRIVATE KEY[A-Z ]{0,6}-----)[^-]*(?:-(?!----END)[^-]*){0,64}/g,
  ],
  // "Bearer tokens" and "Basic validation" are prose, but a bearer token can be any other word.
  [
    /earer /,
    /(\b[Bb]earer +)(?!(?:[Tt]okens?|[Aa]uth(?:entic|oriz)ation|[Ss]cheme|header|realm|bonds?)\b(?![.~+/-]\w))[\w.~+/=-]{6,}/g,
  ],
  [/Basic /, /(\bBasic +)(?![A-Z]?[a-z]+(?:-[a-z]+)*\b(?![+/=]))[A-Za-z\d+/=]{6,}/g],
  [/curl /, /(\bcurl [^\n]{0,200}?(?:-u|--user) ['"]?[^\s:]{1,64}:)[^\s'"]+/g],
  [/[YyDd] '/, /(\b(?:identified by|password) ')[^']*/gi],
  [/(?:rd|RD) (?:is|was|IS|WAS) /, /(\bpassword (?:is|was) )(?=[a-z]{0,64}\d)\S+/gi],
  [/%3[Dd]/, /((?:password|secret|token|api_?key)%3D)(?:(?!%26)[^\s&"'])+/gi],
  [
    /hooks|\/bot/,
    /(hooks\.slack\.com\/services\/|discord\.com\/api\/webhooks\/|api\.telegram\.org\/bot)[\w/:-]+/g,
  ],
];

/** Each of {@link QUOTED_VALUES} has one of these, which most text has not. */
const QUOTING = /[:'"`(]/;

/**
 * What databases and ORMs quote of a statement's values. A value may hold any character, so it
 * ends with the words that follow it, or else with the message.
 */
const QUOTED_VALUES: readonly SecretForm[] = [
  [
    /\)=\(|row c/,
    /((?:\b[Kk]ey \([^\n]{1,200}?\)=|ailing row contains (?:\([^()]{1,200}\) = )?)\()[^]*?(?=\)(?: already exists| is (?:not present|still|duplicated)| conflicts with|\.(?:["\n]|$))|\n {4}at |$)/g,
  ],
  [
    /entry '|value: '|near '/,
    /(Duplicate entry '|[Ii]ncorrect \w{1,16} value: '|syntax to use near ')[^]*?(?=' for (?:key|column|function) |' at line \d|'?\n {4}at |'?$)/g,
  ],
  [
    /(?:zone|error|path): '|(?:value of|range in|error near|Illegal double) '/,
    /((?:incorrect time zone:|XPATH syntax error:|bad JSON path:|JSON path error near|be set to the value of|is out of range in|Illegal double) ')[^]*?(?=' value found|'?\n {4}at |'?$)/g,
  ],
  [
    /input [sv]|(?:literal|range|tsquery|tsvector|value|token): "|parameter "/,
    /((?:(?:invalid input (?:syntax|value) for |invalid value for parameter |malformed |out of range)[\w ."]{0,100}|syntax error in ts(?:query|vector)|invalid cidr value|unrecognized token): ")[^]*?(?="?\n {4}at |"?$)/g,
  ],
  [/" is out/, /((?:\bvalue |^|: )")[^"]{1,1000}(?=" is out of range)/g],
  [
    /(?:zone|units?|value) "/,
    /(\b(?:time zone|units?|invalid value) ")[^"]{1,1000}(?=" not recognized|" for ")/g,
  ],
  [/Token "|found "/, /(^Token "|^Expected [^\n]{1,40}, but found ")[^]*(?=" is invalid\.$|"\.$)/g],
  // After "near", what looks like a keyword, a sign or a placeholder stays.
  [/near "/, /(at or near "(?!(?:[A-Z]{1,16}|\W{1,2}|\$\d+)")'?)[^]*?(?='?"?\n {4}at |'?"?$)/g],
  [/near "/, /(\bnear "(?!(?:[A-Z]{1,16}|\W{1,2})"))[^]{1,1000}?(?=": syntax error)/g],
  [/dup key/, /(dup key: \{ )[^]*?(?=(?: \})?\n {4}at |(?: \})?$)/g],
  [/\npar/, /(\nparams: )[^]+?(?=\n {4}at |$)/g],
  // Knex, and MikroORM before version 7, put the statement with its values before ` - ` and the
  // database's message. A long one may have been cut before that.
  [
    /(?:into|update|from) [`"]/,
    /^([^\n'"`]{0,200}?\b(?:insert into|update|delete from|select(?: \* from| distinct)?) [`"][^']*?[( ])['\d](?:(?:(?!\n {4}at )[^])*(?= - )|[^]{2000,})/g,
  ],
  // What MongoDB, Mongoose and Redis quote of documents, keys and arguments.
  [
    /(?:type\.|nt:?|keys:|in:|not) \{/,
    /((?:non-numeric (?:type\.|argument:)|' in element|\bin document|Input document:|extract geo keys:|must be first in:|\.\.\.\}\} not) \{ ?[\w.$]{1,100}: )[^]*?(?=\} has the field '|\}?\n {4}at |\}?$)/g,
  ],
  [
    /altered to|number in: |value was: |beginning with: /,
    /(been altered to _id: |Expected a number in: \$\w{1,32}: |but resulting value was: |with args beginning with: )[^]*?(?=\n {4}at |$)/g,
  ],
  [
    /(?:number|objectId|string|key|group) '/,
    /((?:Failed to parse (?:number|objectId)|Error parsing date string|NOGROUP No such (?:key|consumer group)) ')[^]*?(?=' in (?:\$convert|XREAD)|'?\n {4}at |'?$)/g,
  ],
  [
    /for value "/,
    /(\bCast to [\w[\]]{1,32} failed for value ")[^]*?(?=" (?:\(type \w+\) )?at path "|\n {4}at |$)/g,
  ],
];

/** JSON Web Tokens, password hashes, and the keys of GitHub, GitLab, Slack, Stripe, AWS and others. */
const TOKENS: readonly SecretForm[] = [
  [/eyJ/, /()(?<![\w-])eyJ[\w-]{8,}\.[\w-]*\.[\w.-]*/g],
  [/\$[2a]/, /()\$(?:2[aby]\$\d\d|argon2i?d?)\$[\w./+=,$]{30,}/g],
  [
    /gh._|_pat_|glpat|xox|k_[lt]|sec_|sk-|AIza|SG\./,
    /()(?<![\w-])(?:gh[pousr]_|github_pat_|glpat-|xox[a-z]-|[sr]k_(?:live|test)_|whsec_|sk-|AIza|SG\.)(?=[\w.-]{0,64}[A-Z\d])[\w.-]{20,}/g,
  ],
  [/IA[A-Z\d]|npm_/, /()\b(?:A[KS]IA[A-Z\d]{16}|npm_[A-Za-z\d]{36})\b/g],
];

export const SECRET_FORMS = [...CREDENTIALS, ...QUOTED_VALUES, ...TOKENS];

const hintsOf = (forms: readonly SecretForm[]) =>
  [...new Set(forms.map(([hint]) => hint.source))].join('|');

export const FORM_HINT = new RegExp(hintsOf(SECRET_FORMS));

/** Matches more text than {@link FORM_HINT}, but clears ordinary text sooner. */
export const ROUGH_FORM_HINT = new RegExp(
  `${QUOTING.source}|${hintsOf([...CREDENTIALS, ...TOKENS])}`,
);

/** How far a name alone says that its value is secret. */
export type Secrecy = 'always' | 'unless-number' | 'scalars' | 'text' | 'never';

const HAS_STEM = new RegExp(SECRET_STEMS.join('|').replaceAll('-', ''));

/** The source of a quick test for text that may have a secret name in it. */
export const NAME_HINT = [
  ...SECRET_STEMS.filter((stem) => !stem.endsWith('-key')).map((stem) => stem.replace('-', '.?')),
  'key',
  `(?:${[...SECRET_WORDS, ...SECRET_PARAMETERS].join('|')})(?![a-z])`,
].join('|');

export function wordsIn(name: string): string[] {
  const parted = name.replace(/([a-z\d])([A-Z])/g, '$1 $2').toLowerCase();
  return parted.split(/[^a-z]+/).filter(Boolean);
}

export function secrecyOf(name: string): Secrecy {
  // Where Node keeps a message's headers, credentials included, without their names as keys.
  if (name === '_header') return 'always';
  const parts = wordsIn(name);
  const last = parts.at(-1) ?? '';
  const letters = parts.join('').replace(LOOKALIKES, ' ');
  if (HAS_STEM.test(letters)) {
    if (DESCRIPTORS.has(last) || HARMLESS.test(letters)) return 'never';
    // `inputTokens: 120` and `tokensPerSecond: 9` count something.
    return letters.includes('tokens') ? 'unless-number' : 'always';
  }
  if (!SECRET_WORDS.includes(last) || !letters.endsWith(last)) return 'never';
  // `auth` is often an object with a user's name in it, and `pass` a test's score.
  return last === 'pass' || last === 'auth' ? 'text' : 'scalars';
}

export function isSecretParameter(name: string): boolean {
  const lowerCase = name.toLowerCase();
  return SECRET_PARAMETERS.includes(lowerCase) || lowerCase.endsWith('signature');
}
