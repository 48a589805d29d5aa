import { Message } from './message.js';
import { DIMENSION, ELEMENT, SHAPE, TENSOR_TYPE, TYPE, VALUE_INFO } from './schema.js';

/** A size, a name that stands for one, or nothing known. */
export type Dimension = number | string | undefined;

/** Undefined where not even the rank is declared. */
export function shapeOf(valueInfo: Message): Dimension[] | undefined {
  const shape = valueInfo.message(VALUE_INFO.type)?.message(TYPE.tensor)?.message(TENSOR_TYPE.shape);
  return shape?.messages(SHAPE.dim).map((dim) => {
    const size = dim.integer(DIMENSION.value) ?? 0;
    return size > 0 ? size : dim.string(DIMENSION.name) || undefined;
  });
}

export function floatValue(name: string, shape?: Dimension[]): Message {
  const dims = shape?.map((dim) =>
    Message.of(dim === undefined ? {} : { [typeof dim === 'number' ? DIMENSION.value : DIMENSION.name]: dim }),
  );
  const type = Message.of({
    [TENSOR_TYPE.elementType]: ELEMENT.float,
    [TENSOR_TYPE.shape]: dims ? Message.of({ [SHAPE.dim]: dims }) : [],
  });
  return Message.of({ [VALUE_INFO.name]: name, [VALUE_INFO.type]: Message.of({ [TYPE.tensor]: type }) });
}
