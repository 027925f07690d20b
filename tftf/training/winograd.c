// The two transforms of Winograd's F(4×4, 3×3) convolution and their adjoints, for winograd.py.
// Images are (batch, rows, columns, channels). Planes are (36, plane_rows, channels), a row a tile.
// Numbers are stored as bfloat16 if HALF is 1, else as floats, and are always added as floats.
#include <stdint.h>
#include <string.h>

#define LANES 16
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED(i, count) _Pragma("GCC unroll 6") for (int i = 0; i < (count); i++)

typedef float Floats __attribute__((vector_size(4 * LANES), aligned(4)));

#if HALF
typedef uint32_t Bits __attribute__((vector_size(4 * LANES)));
typedef uint16_t Stored __attribute__((vector_size(2 * LANES), aligned(2)));
INLINE Floats load(Stored x) { return (Floats)(__builtin_convertvector(x, Bits) << 16); }
INLINE Stored store(Floats x) { return __builtin_convertvector(((Bits)x + 0x8000) >> 16, Stored); }
#else
typedef Floats Stored;
INLINE Floats load(Stored x) { return x; }
INLINE Stored store(Floats x) { return x; }
#endif

// At the points 0, ±P, ±Q and infinity, which lose fewer digits than the usual 0, ±1 and ±2.
#define P 0.70710678f
#define Q 1.41421356f
static const float INPUT[6][6] = {
    {1, 0, -2.5f, 0, 1, 0},    {0, -Q, -2, P, 1, 0},      {0, Q, -2, -P, 1, 0},
    {0, -P, -0.5f, Q, 1, 0},   {0, P, -0.5f, -Q, 1, 0},   {0, 1, 0, -2.5f, 0, 1}};
static const float OUTPUT[6][6] = {
    {1, 0, 0, 0},     {1, P, 0.5f, P / 2}, {1, -P, 0.5f, -P / 2},
    {1, Q, 2, 2 * Q}, {1, -Q, 2, -2 * Q},  {0, 0, 0, 1}};

// `vectors` counts the channels in lanes. The canvas holds one image, padded to whole tiles and
// by a pixel on each side.
typedef struct { int64_t batch, rows, columns, vectors, plane_rows; } Layout;

// M·patch·Mᵀ for each side×side patch if `to_planes`. Else the adjoint: patches add up to images.
INLINE void transform(const float m[6][6], int side, int to_planes, Stored *images, Stored *planes,
                      Floats *canvas, Layout layout) {
    const int64_t vectors = layout.vectors, plane = layout.plane_rows * vectors;
    const int64_t high = (layout.rows + 3) / 4, wide = (layout.columns + 3) / 4;
    const int64_t line = (4 * wide + 2) * vectors, image_line = layout.columns * vectors;
    Floats *inside = canvas + line + vectors;
    for (int64_t image = 0; image < layout.batch; image++, images += layout.rows * image_line) {
        if (!to_planes || !image) memset(canvas, 0, (4 * high + 2) * line * sizeof(Floats));
        for (int64_t row = 0; to_planes && row < layout.rows; row++)
            for (int64_t k = 0; k < image_line; k++)
                inside[row * line + k] = load(images[row * image_line + k]);
        for (int64_t tile = 0; tile < high * wide; tile++) {
            Floats *patch = (side == 6 ? canvas : inside) + 4 * (tile / wide * line + tile % wide * vectors);
            for (int64_t v = 0; v < vectors; v++, patch++, planes++) {
                Floats half[6][6] = {0};
                if (to_planes) {
                    UNROLLED(j, side) UNROLLED(k, side) {
                        Floats x = patch[k * line + j * vectors];
                        UNROLLED(i, 6) if (m[i][k] != 0) half[i][j] += m[i][k] * x;
                    }
                    UNROLLED(i, 6) UNROLLED(j, 6) {
                        Floats sum = {0};
                        UNROLLED(k, side) if (m[j][k] != 0) sum += m[j][k] * half[i][k];
                        planes[(6 * i + j) * plane] = store(sum);
                    }
                } else {
                    UNROLLED(j, 6) UNROLLED(k, 6) {
                        Floats x = load(planes[(6 * k + j) * plane]);
                        UNROLLED(i, side) if (m[k][i] != 0) half[i][j] += m[k][i] * x;
                    }
                    UNROLLED(i, side) UNROLLED(j, side) {
                        Floats sum = patch[i * line + j * vectors];
                        UNROLLED(k, 6) if (m[k][j] != 0) sum += m[k][j] * half[i][k];
                        patch[i * line + j * vectors] = sum;
                    }
                }
            }
        }
        for (int64_t row = 0; !to_planes && row < layout.rows; row++)
            for (int64_t k = 0; k < image_line; k++)
                images[row * image_line + k] = store(inside[row * line + k]);
    }
}

#define EXPORT(name, matrix, side, to_planes)                                        \
    void name(Stored *images, Stored *planes, Floats *canvas, const Layout *layout) { \
        transform(matrix, side, to_planes, images, planes, canvas, *layout);         \
    }
EXPORT(input_to_planes, INPUT, 6, 1)
EXPORT(planes_to_input, INPUT, 6, 0)
EXPORT(output_to_planes, OUTPUT, 4, 1)
EXPORT(planes_to_output, OUTPUT, 4, 0)
