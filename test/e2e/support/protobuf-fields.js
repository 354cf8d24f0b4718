import protobuf from 'protobufjs';

/** Field numbers from an OTLP request down to its spans or log records, through their groups. */
export const OTLP_ITEMS = [1, 2, 2];

/** The bytes of each field at the end of a path of field numbers. It needs no schema. */
export function fieldsAt(bytes, [field, ...below]) {
  if (field === undefined) return [bytes];
  const reader = protobuf.Reader.create(bytes);
  const found = [];
  while (reader.pos < reader.len) {
    const tag = reader.uint32();
    if (tag >>> 3 === field) found.push(fieldsAt(reader.bytes(), below));
    else reader.skipType(tag & 7);
  }
  return found.flat();
}
