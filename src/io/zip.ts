// The directory of a zip archive (PKWARE's APPNOTE, with Zip64). fflate writes our archives, but it reads without
// verifying checksums, and a flipped bit would give a wrong matrix without a word.
import { hasSignature, readAll, viewOf } from './bytes.ts';
import { inflate } from './inflate.ts';
import { checkExpansion, invalidFile, unsupportedFile } from './limits.ts';
import { isWantedMember, noMemberError } from './tar.ts';
import { decodeText, quote } from './text.ts';

export interface ZipMember {
  readonly path: string;
  read(): Promise<Uint8Array>;
}

const STORED = 0;
const DEFLATED = 8;
/** A 32-bit field with this value has moved to a Zip64 record. */
const MOVED = 0xffffffff;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (let p = 0; p < bytes.length; p++) crc = CRC_TABLE[(crc ^ bytes[p]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

function damaged(): Error {
  return invalidFile('its zip archive is damaged or cut short');
}

/** The little-endian integer of `size` bytes at `offset`. */
function integerAt(bytes: Uint8Array, offset: number, size: number): number {
  if (offset + size > bytes.length) throw damaged();
  return bytes.subarray(offset, offset + size).reduceRight((sum, byte) => 256 * sum + byte, 0);
}

function findDirectory(zip: Uint8Array): { start: number; count: number } {
  // The last record is 22 bytes long, and a comment of up to 65,535 may follow it.
  for (let end = zip.length - 22; end >= Math.max(0, zip.length - 22 - 0xffff); end--) {
    if (zip[end] !== 0x50 || !hasSignature(zip, 'PK\x05\x06', end)) continue;
    if (!hasSignature(zip, 'PK\x06\x07', end - 20)) {
      return { start: integerAt(zip, end + 16, 4), count: integerAt(zip, end + 10, 2) };
    }
    const end64 = integerAt(zip, end - 12, 8);
    return { start: integerAt(zip, end64 + 48, 8), count: integerAt(zip, end64 + 32, 8) };
  }
  throw damaged();
}

/** Replaces the fields that have moved by their values in the Zip64 record among a member's extra fields. */
function widen(fields: number[], extra: Uint8Array): number[] {
  if (!fields.includes(MOVED)) return fields;
  let record = 0;
  while (integerAt(extra, record, 2) !== 1) record += 4 + integerAt(extra, record + 2, 2);
  let used = 0;
  return fields.map((field) => (field === MOVED ? integerAt(extra, record + 4 + 8 * used++, 8) : field));
}

/** Bare deflate data, framed as gzip: every platform can decompress that, and verifies its checksum. */
function asGzip(deflated: Uint8Array, crc: number, size: number): Uint8Array[] {
  const trailer = new Uint8Array(8);
  viewOf(trailer).setUint32(0, crc, true);
  viewOf(trailer).setUint32(4, size, true);
  return [Uint8Array.of(0x1f, 0x8b, DEFLATED, 0, 0, 0, 0, 0, 0, 255), deflated, trailer];
}

/** The files of an archive. One that says it expands too far is refused here, before any is decompressed. */
export function listZip(zip: Uint8Array, maxBytes?: number): ZipMember[] {
  const { start, count } = findDirectory(zip);
  const members: ZipMember[] = [];
  let expanded = 0;
  for (let entry = start; members.length < count; ) {
    if (!hasSignature(zip, 'PK\x01\x02', entry)) throw damaged();
    const field = (offset: number, size: number): number => integerAt(zip, entry + offset, size);
    const [isEncrypted, method, crc] = [field(8, 2) & 1, field(10, 2), field(16, 4)];
    const extraStart = entry + 46 + field(28, 2);
    const extraEnd = extraStart + field(30, 2);
    const path = decodeText(zip.subarray(entry + 46, extraStart));
    const [size, packedSize, local] = widen(
      [field(24, 4), field(20, 4), field(42, 4)],
      zip.subarray(extraStart, extraEnd),
    );
    entry = extraEnd + field(32, 2);
    expanded += size;
    checkExpansion(expanded, zip.length, maxBytes);

    const read = async (): Promise<Uint8Array> => {
      if (isEncrypted || (method !== STORED && method !== DEFLATED)) {
        throw unsupportedFile(`${quote(path)} in it is encrypted, or packed by a method other than deflate; unpack it`);
      }
      const first = local + 30 + integerAt(zip, local + 26, 2) + integerAt(zip, local + 28, 2);
      const packed = zip.subarray(first, first + packedSize);
      if (method === DEFLATED) return readAll(inflate(asGzip(packed, crc, size), 'gzip', maxBytes), maxBytes);
      if (packed.length !== size || crc32(packed) !== crc) throw damaged();
      return packed;
    };
    members.push({ path, read });
  }
  return members;
}

/** The arrays among an archive's files, by name. */
export function npyMembers(members: readonly ZipMember[]): Map<string, ZipMember> {
  const arrays = members.filter(({ path }) => path.endsWith('.npy'));
  return new Map(arrays.map((member) => [member.path.slice(0, -'.npy'.length), member]));
}

/** The one file that can be the matrix, or that `variable` names. */
export function chooseMember(members: readonly ZipMember[], variable?: string): ZipMember {
  const paths = members.map(({ path }) => path);
  if (paths.includes('[Content_Types].xml') || paths.includes('mimetype')) {
    throw unsupportedFile('it is a spreadsheet or another office document; save it as CSV');
  }
  const wanted = members.filter(({ path }) => isWantedMember(path, variable));
  if (wanted.length !== 1) throw noMemberError(paths);
  return wanted[0];
}
