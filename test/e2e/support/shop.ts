import { EventEmitter, once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  type ArgumentsHost,
  Body,
  Catch,
  Controller,
  type ExceptionFilter,
  Get,
  Logger,
  type MiddlewareConsumer,
  Module,
  type NestModule,
  NotFoundException,
  Param,
  Post,
  UseFilters,
  UseGuards,
} from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { addLogFields, currentCorrelationId, currentTraceId } from '../../../lib/index.js';

/** Lets a test hold the `slow` handler, and see that it has begun. */
export const gate = new EventEmitter();

const logger = new Logger('Shop');

function explode(): never {
  throw new RangeError('boom');
}

@Catch()
class TeapotFilter implements ExceptionFilter {
  constructor(private readonly host: HttpAdapterHost) {}

  catch(error: unknown, host: ArgumentsHost) {
    const status = error instanceof RangeError ? 502 : 418;
    this.host.httpAdapter.reply(host.switchToHttp().getResponse(), { filtered: true }, status);
  }
}

/** One route for each way in which a request can end. */
@Controller()
class ShopController {
  @Get('items/:id')
  async item(@Param('id') id: string) {
    if (id === 'missing') throw new NotFoundException();
    await nextTurn();
    logger.log('Item read', { id });
    return { correlationId: currentCorrelationId(), traceId: currentTraceId() };
  }

  @Post('items')
  create(@Body() body: object) {
    addLogFields({ userId: 'u1' });
    logger.log('Item created');
    return body;
  }

  @Get('refused')
  @UseGuards({ canActivate: () => false })
  refused() {}

  @Get('filtered')
  @UseFilters(TeapotFilter)
  filtered() {
    throw new NotFoundException();
  }

  @Get('broken-handler')
  brokenHandler() {
    explode();
  }

  @Get('broken-guard')
  @UseGuards({ canActivate: explode })
  brokenGuard() {}

  @Get('broken-pipe/:id')
  brokenPipe(@Param('id', { transform: explode }) _id: string) {}

  @Get('broken-guard-filtered')
  @UseGuards({ canActivate: explode })
  @UseFilters(TeapotFilter)
  brokenGuardFiltered() {}

  @Get('slow')
  async slow() {
    const released = once(gate, 'release');
    gate.emit('entered');
    await released;
    return 'late';
  }
}

@Module({ controllers: [ShopController] })
export class ShopModule implements NestModule {
  configure(consumer: MiddlewareConsumer) {
    consumer
      .apply((request: any, _: unknown, next: () => void) => {
        if (request.headers['x-tenant']) addLogFields({ tenant: request.headers['x-tenant'] });
        if (request.headers['x-lose-context']) gate.once('resume', next).emit('parked');
        else next();
      })
      .forRoutes('{*all}');
  }
}
