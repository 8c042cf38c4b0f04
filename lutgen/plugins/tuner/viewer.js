// The GPU's part. One pass runs a recipe when a slider moves; a cheap one draws the wipe and the overlay.
// Results are stored as integers, which WebGL2 can render to without any extension.

// What the generated shader leaves in `planes`.
const SIGNAL = 0;   // outputs 1 to 4
const LEVELS = 1;   // outputs 5 and 6, then the luminance in and out
const LIGHT = 2;    // the light out, in the target's primaries, and the exposure in stops from grey
const AFTER = 3;    // as this screen shows it, and the kind of clipping
const BEFORE = 4;

// What lies left of the wipe, and what the first pass is run for.
const SOURCE_LIGHT = 0, SOURCE_SIGNAL = 1, OTHER_RESULT = 2;
const SHOWING = 0, MEASURING = 1, SAMPLING = 2;
const FIRST_TABLE_UNIT = 3;

// False colour: from, to (in stops from grey), and the colour. All else is shown in black and white.
const EXPOSURE_BANDS = [
  [-99, -6, "#7a2fb8"], [-6, -4, "#2673ff"], [-1 / 3, 1 / 3, "#2fbf4a"], [2 / 3, 4 / 3, "#ff8fb8"],
  [2, 8 / 3, "#f2dd2e"], [4, 6, "#ff9422"], [6, 99, "#ff3326"],
];

const PRELUDE = `#version 300 es
precision highp float;
precision highp int;
precision highp sampler2D;
precision highp usampler2D;
`;

const COVER = PRELUDE + `
void main() { gl_Position = vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 0.0, 1.0); }`;

const RUN = `
uniform sampler2D picture;
uniform ivec2 corner;
uniform vec2 stride;
uniform int purpose;
out uvec4 result;
uint bytes(vec3 colour) {
  uvec3 codes = uvec3(clamp(colour, 0.0, 1.0) * 255.0 + 0.5);
  return codes.r | codes.g << 8 | codes.b << 16;
}
void main() {
  lutgen_view(texelFetch(picture, corner + ivec2(gl_FragCoord.xy * stride), 0).rgb);
  uint marks = packHalf2x16(vec2(planes[${AFTER}].a, planes[${LIGHT}].a));
  if (purpose == ${MEASURING}) result = floatBitsToUint(planes[int(gl_FragCoord.y)]);
  else if (purpose == ${SAMPLING}) result = floatBitsToUint(planes[${SIGNAL}]);
  else result = uvec4(bytes(planes[${AFTER}].rgb), bytes(planes[${BEFORE}].rgb), bytes(planes[${SIGNAL}].rgb), marks);
}`;

const BANDS = EXPOSURE_BANDS.map(([from, to, colour]) =>
  `if (stops >= float(${from}) && stops < float(${to})) return floats(0x${colour.slice(1)}u).bgr;`);

const SHOW = PRELUDE + `
uniform sampler2D picture;
uniform usampler2D results, others;
uniform float wipe;
uniform int left;
uniform bool signal, clipping, falseColour;
out vec4 colour;
const vec3 MARKS[3] = vec3[3](vec3(0.15, 0.45, 1.0), vec3(1.0, 0.2, 1.0), vec3(1.0, 0.2, 0.15));
vec3 floats(uint bytes) { return vec3(bytes & 255u, bytes >> 8 & 255u, bytes >> 16) / 255.0; }
vec3 banded(float stops, vec3 shown) {
  ${BANDS.join("\n  ")}
  return vec3(dot(shown, vec3(0.2126, 0.7152, 0.0722)));
}
vec3 marked(uvec4 result) {
  vec2 marks = unpackHalf2x16(result.w);
  vec3 shown = floats(signal ? result.z : result.x);
  if (clipping && marks.x > 0.0) return MARKS[int(marks.x) - 1];
  return falseColour ? banded(marks.y, shown) : shown;
}
void main() {
  ivec2 size = textureSize(picture, 0), at = ivec2(gl_FragCoord.x, float(size.y) - gl_FragCoord.y);
  vec3 shown;
  if (gl_FragCoord.x >= wipe * float(size.x)) shown = marked(texelFetch(results, at, 0));
  else if (left == ${OTHER_RESULT}) shown = marked(texelFetch(others, at, 0));
  else shown = left == ${SOURCE_SIGNAL} ? texelFetch(picture, at, 0).rgb : floats(texelFetch(results, at, 0).y);
  colour = vec4(shown, 1.0);
}`;

async function unpack(packed) {
  const text = atob(packed.data), deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4, bytes = new Uint8Array(planes.length);
  for (let plane = 0; plane < 4; plane++) {
    for (let i = 0; i < count; i++) bytes[4 * i + plane] = planes[plane * count + i];
  }
  return { ...packed, values: new Float32Array(bytes.buffer) };
}

class Viewer {
  constructor(canvas) {
    const gl = this.gl = canvas.getContext("webgl2", { alpha: false, antialias: false, preserveDrawingBuffer: true });
    if (!gl) throw new Error("This browser offers no WebGL2. Turn on its hardware acceleration, or try another.");
    this.showing = this.link(SHOW);
    gl.useProgram(this.showing);
    gl.uniform1i(gl.getUniformLocation(this.showing, "results"), 1);
    gl.uniform1i(gl.getUniformLocation(this.showing, "others"), 2);
    this.targets = {};
  }

  // A recipe's shader and tables, as the transform that the other methods take.
  async compile({ shader, tables }) {
    const gl = this.gl, unpacked = await Promise.all(Object.values(tables).map(unpack));
    const program = this.link(PRELUDE + shader + RUN);
    gl.useProgram(program);
    Object.keys(tables).forEach((name, n) => gl.uniform1i(gl.getUniformLocation(program, name), FIRST_TABLE_UNIT + n));
    return { program, tables: unpacked.map(table => this.upload(table)) };
  }

  // Frees a transform or a picture.
  discard({ program = null, texture = null, tables = [] }) {
    this.gl.deleteProgram(program);
    this.gl.deleteTexture(texture);
    tables.forEach(table => this.discard(table));
  }

  link(fragment) {
    const gl = this.gl, program = gl.createProgram();
    const shaders = [[gl.VERTEX_SHADER, COVER], [gl.FRAGMENT_SHADER, fragment]].map(([kind, text]) => {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, text);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
      return shader;
    });
    gl.linkProgram(program);
    if (gl.getProgramParameter(program, gl.LINK_STATUS)) return program;
    throw new Error(`The shader did not compile here.\n${gl.getShaderInfoLog(shaders[1])}${gl.getProgramInfoLog(program)}`);
  }

  texture(unit, format, width, height) {
    const gl = this.gl, texture = gl.createTexture();
    this.bind(unit, texture);
    gl.texStorage2D(gl.TEXTURE_2D, 1, format, width, height);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
    return texture;
  }

  bind(unit, texture) {
    this.gl.activeTexture(this.gl.TEXTURE0 + unit);
    this.gl.bindTexture(this.gl.TEXTURE_2D, texture);
  }

  upload(picture) {
    const gl = this.gl, { width, height, values } = picture, rgb = picture.channels === 3;
    picture.texture = this.texture(0, rgb ? gl.RGB32F : gl.RGBA32F, width, height);
    gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, width, height, rgb ? gl.RGB : gl.RGBA, gl.FLOAT, values);
    return picture;
  }

  // Somewhere to draw, kept by name for as long as its size holds.
  target(name, width, height) {
    const gl = this.gl, old = this.targets[name];
    if (old?.width === width && old.height === height) return old;
    if (old) this.discard(old);
    const texture = this.texture(1, gl.RGBA32UI, width, height), buffer = old?.buffer ?? gl.createFramebuffer();
    gl.bindFramebuffer(gl.FRAMEBUFFER, buffer);
    gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, texture, 0);
    return this.targets[name] = { texture, buffer, width, height };
  }

  use(program, picture, { buffer = null, width, height }) {
    const gl = this.gl;
    gl.useProgram(program);
    this.bind(0, picture.texture);
    gl.bindFramebuffer(gl.FRAMEBUFFER, buffer);
    gl.viewport(0, 0, width, height);
    return name => gl.getUniformLocation(program, name);
  }

  set({ program }, values) {
    this.gl.useProgram(program);
    for (const [name, value] of Object.entries(values)) {
      this.gl.uniform1f(this.gl.getUniformLocation(program, `ui_${name}`), value);
    }
  }

  pass({ program, tables }, picture, target, purpose, corner, stride) {
    const gl = this.gl, uniform = this.use(program, picture, target);
    tables.forEach((table, n) => this.bind(FIRST_TABLE_UNIT + n, table.texture));
    gl.uniform1i(uniform("purpose"), purpose);
    gl.uniform2i(uniform("corner"), ...corner);
    gl.uniform2f(uniform("stride"), ...stride);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
  }

  read(width, height) {
    const gl = this.gl, words = new Uint32Array(4 * width * height);
    gl.readPixels(0, 0, width, height, gl.RGBA_INTEGER, gl.UNSIGNED_INT, words);
    return new Float32Array(words.buffer);
  }

  // Into "results", or into "others" for the far side of the wipe.
  run(transform, picture, into = "results") {
    this.pass(transform, picture, this.target(into, picture.width, picture.height), SHOWING, [0, 0], [1, 1]);
  }

  show(picture, { wipe, ...switches }) {
    const gl = this.gl, { width, height } = picture, { results, others = results } = this.targets;
    if (gl.canvas.width !== width || gl.canvas.height !== height) Object.assign(gl.canvas, { width, height });
    const uniform = this.use(this.showing, picture, { width, height });
    this.bind(1, results.texture);
    this.bind(2, others.texture);
    gl.uniform1f(uniform("wipe"), wipe);
    for (const [name, value] of Object.entries(switches)) gl.uniform1i(uniform(name), value);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
  }

  // The output signal, four floats to a pixel, on an even grid over the picture.
  sample(transform, picture, width, height) {
    const stride = [picture.width / width, picture.height / height];
    this.pass(transform, picture, this.target("samples", width, height), SAMPLING, [0, 0], stride);
    return this.read(width, height);
  }

  // The float results for a run of pixels along one row.
  measure(transform, picture, x, y, count) {
    const rows = LIGHT + 1, target = { ...this.target("measurements", 2048, rows), width: count };
    this.pass(transform, picture, target, MEASURING, [x, y], [1, 0]);
    const floats = this.read(count, rows);
    return Array.from({ length: count }, (_, index) => {
      const plane = number => [...floats.subarray(4 * (number * count + index), 4 * (number * count + index + 1))];
      const [fifth, sixth, before, after] = plane(LEVELS), light = plane(LIGHT);
      return { signal: [...plane(SIGNAL), fifth, sixth], light: light.slice(0, 3), stops: light[3], before, after };
    });
  }
}
