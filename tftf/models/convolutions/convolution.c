// Winograd's F(4×4, 3×3) convolution: its transforms and their adjoints for training, and whole
// convolutions for sampling.
// Images are (batch, rows, columns, channels). Planes are (36, plane_rows, channels), a row a tile.
// Numbers are stored as bfloat16 if HALF is 1, else as floats, and are always added as floats.
#include <stdint.h>
#include <string.h>

#if defined LANES
#elif defined __AVX512F__
#define LANES 16
#elif defined __AVX__
#define LANES 8
#else
#define LANES 4
#endif
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED(i, count) _Pragma("GCC unroll 12") for (int i = 0; i < (count); i++)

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

// The canvas holds one image, padded to whole tiles and by a pixel on each side.
typedef struct { int64_t batch, rows, columns, channels, plane_rows; } Layout;

// M·patch·Mᵀ for each side×side patch if `to_planes`. Else the adjoint: patches add up to images.
INLINE void transform(const float m[6][6], int side, int to_planes, Stored *images, Stored *planes,
                      Floats *canvas, Layout layout) {
    const int64_t vectors = layout.channels / LANES, plane = layout.plane_rows * vectors;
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

// Each thread takes its own images, and has a canvas of `room` floats.
#define EXPORT(name, matrix, side, to_planes)                                                      \
    void name(Stored *images, Stored *planes, float *canvases, const Layout *all, int threads,     \
              int64_t room) {                                                                      \
        const int64_t pixels = all->rows * all->columns, vectors = all->channels / LANES;          \
        const int64_t tiles = (all->rows + 3) / 4 * ((all->columns + 3) / 4);                      \
        _Pragma("omp parallel for num_threads(threads)") for (int part = 0; part < threads; part++) { \
            const int64_t first = all->batch * part / threads;                                     \
            Layout layout = *all;                                                                  \
            layout.batch = all->batch * (part + 1) / threads - first;                              \
            transform(matrix, side, to_planes, images + first * pixels * vectors,                  \
                      planes + first * tiles * vectors, (Floats *)(canvases + part * room), layout); \
        }                                                                                          \
    }
EXPORT(input_to_planes, INPUT, 6, 1)
EXPORT(planes_to_input, INPUT, 6, 0)
EXPORT(output_to_planes, OUTPUT, 4, 1)
EXPORT(planes_to_output, OUTPUT, 4, 0)

#if !HALF
#define PANEL 16  // output channels that are multiplied together
#define WIDE (PANEL / LANES)
#define TALL (12 / WIDE)  // twelve sums stay in registers

INLINE void multiply_block(int tall, const float *in, const Floats *panel, const Floats *bias,
                           float *out, int64_t inputs, int64_t outputs) {
    Floats sums[TALL][WIDE];
    UNROLLED(i, tall) UNROLLED(j, WIDE) sums[i][j] = bias ? bias[j] : (Floats){0};
    for (int64_t k = 0; k < inputs; k++) {
        __builtin_prefetch(panel + (inputs + k) * WIDE, 0, 2);  // the next panel
        UNROLLED(i, tall) UNROLLED(j, WIDE) sums[i][j] += in[i * inputs + k] * panel[k * WIDE + j];
    }
    UNROLLED(i, tall) UNROLLED(j, WIDE) ((Floats *)(out + i * outputs))[j] = sums[i][j];
}

// out = in·weights + bias, for weights stored as (outputs / PANEL, inputs, PANEL).
static void multiply(const float *in, const float *weights, const float *bias, float *out,
                     int64_t rows, int64_t inputs, int64_t outputs) {
    for (int64_t column = 0; column < outputs; column += PANEL) {
        const Floats *panel = (const Floats *)(weights + column * inputs);
        const Floats *start = bias ? (const Floats *)(bias + column) : 0;
        int64_t row = 0;
#define BLOCKS(tall)                                                                           \
    for (; (tall) <= TALL && row + (tall) <= rows; row += (tall))                              \
        multiply_block(tall, in + row * inputs, panel, start, out + row * outputs + column, inputs, outputs);
        BLOCKS(TALL) BLOCKS(4) BLOCKS(2) BLOCKS(1)
    }
}

typedef struct {
    float *images, *weights, *bias, *result, *scratch;
    int64_t batch, rows, columns, inputs, outputs, threads, group, room;
} Convolution;

#define ROWS_AT_ONCE 48
#define LEAST(a, b) ((a) < (b) ? (a) : (b))

void pointwise(const Convolution *c) {
    const int64_t rows = c->batch * c->rows * c->columns;
#pragma omp parallel for num_threads(c->threads)
    for (int64_t row = 0; row < rows; row += ROWS_AT_ONCE)
        multiply(c->images + row * c->inputs, c->weights, c->bias, c->result + row * c->outputs,
                 LEAST(ROWS_AT_ONCE, rows - row), c->inputs, c->outputs);
}

// Each thread takes its own images, `group` at a time, so that their planes stay in its cache.
// Its `room` of the scratch holds both sets of planes, each plane with a spare row, and a canvas.
void winograd(const Convolution *c) {
    const int64_t tiles = (c->rows + 3) / 4 * ((c->columns + 3) / 4), pixels = c->rows * c->columns;
    const int64_t inputs = c->inputs, outputs = c->outputs, plane_rows = c->group * tiles + 1;
#pragma omp parallel for num_threads(c->threads)
    for (int64_t part = 0; part < c->threads; part++) {
        float *before = c->scratch + part * c->room, *after = before + 36 * plane_rows * inputs;
        Floats *canvas = (Floats *)(after + 36 * plane_rows * outputs);
        const int64_t end = c->batch * (part + 1) / c->threads;
        for (int64_t first = c->batch * part / c->threads; first < end; first += c->group) {
            Layout layout = {LEAST(c->group, end - first), c->rows, c->columns, inputs, plane_rows};
            float *result = c->result + first * pixels * outputs;
            transform(INPUT, 6, 1, (Floats *)(c->images + first * pixels * inputs), (Floats *)before, canvas, layout);
            for (int64_t plane = 0; plane < 36; plane++)
                multiply(before + plane * plane_rows * inputs, c->weights + plane * inputs * outputs, 0,
                         after + plane * plane_rows * outputs, layout.batch * tiles, inputs, outputs);
            layout.channels = outputs;
            transform(OUTPUT, 4, 0, (Floats *)result, (Floats *)after, canvas, layout);
            for (int64_t pixel = 0; c->bias && pixel < layout.batch * pixels; pixel++)
                for (int64_t k = 0; k < outputs; k++) result[pixel * outputs + k] += c->bias[k];
        }
    }
}
#endif
