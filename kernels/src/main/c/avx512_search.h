// The steps of a search at 16 lanes, where compressing a register replaces a loop over its lanes.
#pragma once

INLINE __mmask8 lanes_from(int first, int count) {
  return count - first >= 8 ? 0xff : (1u << (count - first)) - 1;
}

INLINE void key_range(const int64_t *keys, int count, int64_t *least_key, int64_t *greatest_key) {
  __m512i first = _mm512_set1_epi64(keys[0]), low = first, high = first;
  for (int i = 0; i < count; i += 8) {
    __m512i v = _mm512_mask_loadu_epi64(first, lanes_from(i, count), keys + i);
    low = _mm512_min_epi64(low, v);
    high = _mm512_max_epi64(high, v);
  }
  *least_key = _mm512_reduce_min_epi64(low);
  *greatest_key = _mm512_reduce_max_epi64(high);
}

INLINE int count_up_to(const int64_t *keys, int count, int64_t bound) {
  const __m512i bounds = _mm512_set1_epi64(bound);
  int whole = count & -8;
  __mmask8 rest = (1u << (count & 7)) - 1;
  __m512i last = _mm512_maskz_loadu_epi64(rest, keys + whole);
  int found = __builtin_popcount(_mm512_mask_cmple_epi64_mask(rest, last, bounds));
  for (int i = 0; i < whole; i += 8) {
    found += __builtin_popcount(_mm512_cmple_epi64_mask(load_512(keys + i), bounds));
  }
  return found;
}

// Stores 8 keys, of which the selected come first. A compressing store is slow on some processors.
INLINE int append(int64_t *to, __mmask8 selected, __m512i keys) {
  _mm512_storeu_si512(to, _mm512_maskz_compress_epi64(selected, keys));
  return __builtin_popcount(selected);
}

INLINE void partition(int64_t *keys, int count, int64_t bound) {
  int64_t others[MAX_BISECTED_KEYS + 8];
  const __m512i bounds = _mm512_set1_epi64(bound);
  int front = 0, back = 0;
  for (int i = 0; i < count; i += 8) {
    __mmask8 lanes = lanes_from(i, count);
    __m512i v = _mm512_maskz_loadu_epi64(lanes, keys + i);
    __mmask8 is_least = _mm512_mask_cmple_epi64_mask(lanes, v, bounds);
    _mm512_mask_storeu_epi64(keys + front, lanes, _mm512_maskz_compress_epi64(is_least, v));
    front += __builtin_popcount(is_least);
    back += append(others + back, lanes & ~is_least, v);
  }
  memcpy(keys + front, others, back * sizeof *keys);
}

INLINE float products(const float *query, codebook book, int code_dims, float *out) {
  __m512 largest[2] = {{0}};
  const float *words = book.by_dimension;
  for (int code = 0; code < book.codes; code += 2) {
#pragma GCC unroll 2
    for (int i = 0; i < 2; i++, query += code_dims, out += CODEWORDS) {
      __m512 sum = *query * _mm512_loadu_ps(words);
      for (int j = 1; j < code_dims; j++) sum += query[j] * _mm512_loadu_ps(words + j * CODEWORDS);
      words += book.is_repeated ? 0 : code_dims * CODEWORDS;
      _mm512_storeu_ps(out, sum);
      largest[i] = _mm512_max_ps(largest[i], _mm512_abs_ps(sum));
    }
  }
  return _mm512_reduce_max_ps(_mm512_max_ps(largest[0], largest[1]));
}

INLINE void round_to_entries(const float *two_codes, float gain, uint8_t *entries) {
  for (int at = 0; at < 2 * CODEWORDS; at += CODEWORDS) {
    __m512i levels = _mm512_cvttps_epi32(_mm512_loadu_ps(two_codes + at) * gain + 32);
    _mm_storeu_si128((void *)(entries + at), _mm512_cvtepi32_epi8(levels));
  }
}

// The sum of two entries for each byte of a tile: quarter p serves codes p and 4 + p.
INLINE __m512i look_up(const uint8_t *tile, const uint8_t *table) {
  const __m512i nibble = _mm512_set1_epi8(15), codes = load_512(tile);
  return _mm512_add_epi8(
      _mm512_shuffle_epi8(load_512(table), codes & nibble),
      _mm512_shuffle_epi8(load_512(table + 64), (__m512i)((wide_shorts)codes >> 4) & nibble));
}

// As in avx2.c, with two tiles to a step.
INLINE __m512i sum_block(const uint8_t *block, const uint8_t *table, int tiles,
                         const uint8_t *ahead) {
  wide_shorts both = {0}, odd = {0};
  size_t at = 0, end = (size_t)tiles * TILE_BYTES;
  if (tiles & 1) {
    __builtin_prefetch(ahead);
    both = (wide_shorts)look_up(block, table);
    odd = both >> 8;
    at = TILE_BYTES;
  }
  for (; at < end; at += 2 * TILE_BYTES) {
    __builtin_prefetch(ahead + at);
    __builtin_prefetch(ahead + at + TILE_BYTES);
    wide_shorts entries = (wide_shorts)_mm512_add_epi8(
        look_up(block + at, table + 2 * at), look_up(block + at + TILE_BYTES, table + 2 * at + 128));
    both += entries;
    odd += entries >> 8;
  }
  // A quarter holds at most 256 tiles' 126, so two of them still add up in 16 bits.
  __m512i even = (__m512i)(both - (odd << 8));
  __m256i evens = _mm256_add_epi16(low_half(even), high_half(even));
  __m256i odds = _mm256_add_epi16(low_half((__m512i)odd), high_half((__m512i)odd));
  __m256i low = _mm256_unpacklo_epi16(evens, odds), high = _mm256_unpackhi_epi16(evens, odds);
  return _mm512_add_epi32(_mm512_cvtepu16_epi32(_mm256_permute2x128_si256(low, high, 0x20)),
                          _mm512_cvtepu16_epi32(_mm256_permute2x128_si256(low, high, 0x31)));
}

INLINE void cost_pair(const block_view pair[2], scan_table table) {
#pragma GCC unroll 2
  for (int i = 0; i < 2; i++) {
    const block_view block = pair[i];
    __m512i sums = sum_block(block.codes, table.entries, table.codes / 8, block.ahead);
    __m512 along = (_mm512_cvtepi32_ps(sums) - 31.5f * table.codes) * table.step;
    __m512 terms = _mm512_loadu_ps(block.codes + offset_of_terms(table));
    __m512 scales = _mm512_loadu_ps(block.codes + bytes_of_codes(table));
    _mm512_storeu_ps(block.costs, terms + block.base - scales * along);
  }
}

// The codewords of 16 of a tile's 32 dimensions.
INLINE __m512 four_codewords(const uint8_t *codes, const float *first_word, int half) {
  const char *words = (const char *)first_word;
  size_t offsets[4];
  for (int p = 0; p < 4; p++) offsets[p] = codes[p * BLOCK_ROWS] << (4 - 4 * half) & 0xf0;
  __m512 v = _mm512_castps128_ps512(_mm_loadu_ps((const float *)(words + offsets[0])));
  v = _mm512_insertf32x4(v, _mm_loadu_ps((const float *)(words + 256 + offsets[1])), 1);
  v = _mm512_insertf32x4(v, _mm_loadu_ps((const float *)(words + 512 + offsets[2])), 2);
  return _mm512_insertf32x4(v, _mm_loadu_ps((const float *)(words + 768 + offsets[3])), 3);
}

INLINE float wide_cost_of_row(const float *query, int inner_product, int8_rows centroids,
                              const float *words, stored_row row, stored_row later) {
  const int8_t *centroid = row_of(centroids, row.cluster);
  const __m512 scale = _mm512_set1_ps(centroids.facts[row.cluster].scale);
  const __m512 length = _mm512_set1_ps(words ? length_of_residual(row, centroids.width) : 0);
  const __m512 step = _mm512_set1_ps(load_float(row.delta)), lowest = step * -127.5f;
  const uint8_t *codes = row.block + row.lane, *levels = row.delta + sizeof(float);
  __m512 sums[2] = {{0}};
  for (size_t i = 0; i < (size_t)centroids.width; i += 32) {
    __builtin_prefetch(later.delta + i);
    if (words) __builtin_prefetch(later.block + 2 * i);
#pragma GCC unroll 2
    for (int half = 0; half < 2; half++) {
      size_t at = i + 16 * half;
      __m512i level = _mm512_cvtepu8_epi32(_mm_loadu_si128((const void *)(levels + at)));
      __m512i centre = _mm512_cvtepi8_epi32(_mm_loadu_si128((const void *)(centroid + at)));
      __m512 x = _mm512_fmadd_ps(_mm512_cvtepi32_ps(level), step, lowest);
      if (words) x = _mm512_fmadd_ps(four_codewords(codes + 2 * i, words + 16 * at, half), length, x);
      x = _mm512_fmadd_ps(_mm512_cvtepi32_ps(centre), scale, x);
      __m512 q = _mm512_loadu_ps(query + at);
      sums[half] = inner_product ? _mm512_fmadd_ps(q, x, sums[half])
                                 : _mm512_fmadd_ps(q - x, q - x, sums[half]);
    }
  }
  return _mm512_reduce_add_ps(sums[0] + sums[1]) * (inner_product ? -1 : 0.5f);
}
