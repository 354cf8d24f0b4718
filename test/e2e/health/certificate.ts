import { generateKeyPairSync, sign } from 'node:crypto';

const DAY_MS = 86_400_000;
const hex = (digits: string) => Buffer.from(digits, 'hex');

function der(tag: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  const { length } = body;
  const size =
    length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}

const sequence = (...parts: Buffer[]) => der(0x30, ...parts);
const attribute = (oid: string, value: string) =>
  der(0x31, sequence(der(0x06, hex(oid)), der(0x0c, Buffer.from(value))));

function daysFromNow(days: number): Buffer {
  const time = new Date(Date.now() + days * DAY_MS).toISOString();
  return der(0x17, Buffer.from(`${time.replace(/\D/g, '').slice(2, 14)}Z`));
}

/** A self-signed certificate, valid between two numbers of days from now. */
export function selfSigned(commonName: string, from: number, to: number) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const ecdsaWithSha256 = sequence(der(0x06, hex('2a8648ce3d040302')));
  const name = sequence(attribute('55040a', 'Shop'), attribute('550403', commonName));
  const signed = sequence(
    der(0xa0, der(0x02, hex('02'))),
    der(0x02, hex('0abc')),
    ecdsaWithSha256,
    name,
    sequence(daysFromNow(from), daysFromNow(to)),
    name,
    publicKey.export({ type: 'spki', format: 'der' }),
  );
  const signature = der(0x03, hex('00'), sign('sha256', signed, privateKey));
  const raw = sequence(signed, ecdsaWithSha256, signature);
  const lines = raw.toString('base64').replace(/.{64}(?=.)/g, '$&\n');
  return {
    raw,
    cert: `-----BEGIN CERTIFICATE-----\n${lines}\n-----END CERTIFICATE-----\n`,
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }) as string,
  };
}
